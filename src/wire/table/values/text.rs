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
