//! Words and lists of names as people type them.

/// In lower case, with umlauts spelt out and nothing but letters and digits.
pub fn plain(text: &str) -> String {
    let mut plain = String::new();
    for letter in text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase) {
        match letter {
            'ä' => plain.push_str("ae"),
            'ö' => plain.push_str("oe"),
            'ü' => plain.push_str("ue"),
            'ß' => plain.push_str("ss"),
            other => plain.push(other),
        }
    }
    plain
}

/// The names in a cell that lists several.
pub fn split(cell: &str) -> Vec<String> {
    let names = cell.split([',', ';', '|']).map(str::trim);
    names.filter(|name| !name.is_empty()).map(String::from).collect()
}

/// Whether a word is one of those in a list with spaces between.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|each| each == word)
}

/// The words and numbers of a heading, as `plain` spells them. A slash is the word `per`.
pub fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in text.chars() {
        if letter.is_uppercase() && last.is_lowercase() || letter.is_numeric() != last.is_numeric()
        {
            spaced.push(' ');
        }
        match letter {
            '/' => spaced.push_str(" per "),
            // Of 1,000 pieces.
            ',' | '.' if last.is_numeric() => _ = spaced.pop(),
            _ => spaced.push(if letter.is_alphanumeric() { letter } else { ' ' }),
        }
        last = if matches!(letter, ',' | '.') && last.is_numeric() { last } else { letter };
    }
    spaced.split_whitespace().map(plain).collect()
}
