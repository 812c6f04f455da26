//! Pieces of the messages that people read.

/// A user's text for a message: in quotes, escaped, and cut short if long.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The known name that is most like `wrong`, and how alike they are, from 0 to 1.
pub fn nearest<'a>(
    wrong: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, f64)> {
    let wrong: String = wrong.chars().take(64).flat_map(char::to_lowercase).collect();
    let alike = |name: &'a str| (name, strsim::jaro_winkler(&wrong, &name.to_lowercase()));
    known.into_iter().map(alike).reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// `did you mean "…"?` if a known name is close to `wrong`, else the `advice`.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>, advice: &str) -> String {
    match nearest(wrong, known) {
        Some((name, likeness)) if likeness > 0.85 => format!("did you mean {}?", quote(name)),
        _ => advice.to_owned(),
    }
}

/// `a, b and c`, cut short if long.
pub fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const MOST: usize = 8;
    let mut names = names.into_iter();
    let mut shown: Vec<String> =
        names.by_ref().take(MOST).map(|name| name.as_ref().to_owned()).collect();
    match names.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// A length of time in its two largest units, such as `2 h 5 min`.
pub fn span(seconds: i64) -> String {
    let sign = if seconds < 0 { "-" } else { "" };
    let (large, small) = match seconds.unsigned_abs() {
        s @ 0..60 => ((s, "s"), (0, "")),
        s @ 60..3600 => ((s / 60, "min"), (s % 60, "s")),
        s @ 3600..172_800 => ((s / 3600, "h"), (s % 3600 / 60, "min")),
        s => ((s / 86_400, "d"), (s % 86_400 / 3600, "h")),
    };
    match small {
        (0, _) => format!("{sign}{} {}", large.0, large.1),
        _ => format!("{sign}{} {} {} {}", large.0, large.1, small.0, small.1),
    }
}

/// `1 order` or `2 orders`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_as_a_person_would_write_it() {
        assert_eq!(
            [0, 59, 90, 7500, -3600, 200_000].map(span),
            ["0 s", "59 s", "1 min 30 s", "2 h 5 min", "-1 h", "2 d 7 h"]
        );
        assert_eq!([list(["a"]), list(["a", "b", "c"])], ["a", "a, b and c"]);
        assert!(list(["x"; 20]).ends_with("x and 12 more"));
        assert_eq!(suggest("Mill1", ["saw", "mill-1"], "define it"), r#"did you mean "mill-1"?"#);
        assert_eq!(suggest("oven", ["saw", "mill-1"], "define it"), "define it");
        assert_eq!(quote("a\nb"), r#""a\nb""#);
    }
}
