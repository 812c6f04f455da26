//! The `Link` header of RFC 8288.

/// The target of the link whose relations include `next`.
pub fn next_link(header: &str) -> Option<&str> {
    let mut rest = header;
    loop {
        let (target, after) = rest.split_once('<')?.1.split_once('>')?;
        let parameters = split_outside_quotes(after, ',').next()?;
        let is_next = |parameter: &str| {
            let (name, relations) = parameter.split_once('=').unwrap_or_default();
            let mut relations =
                relations.split(|c: char| c.is_whitespace() || c == '"' || c == '\'');
            name.trim().eq_ignore_ascii_case("rel")
                && relations.any(|each| each.eq_ignore_ascii_case("next"))
        };
        if split_outside_quotes(parameters, ';').any(is_next) {
            return Some(target.trim());
        }
        rest = &after[parameters.len()..];
    }
}

fn split_outside_quotes(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    text.split(move |c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        c == mark && !is_quoted
    })
}
