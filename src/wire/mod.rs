//! Bytes to types and back. It knows nothing of how they travel.

pub mod benchmark;
pub mod chart;
pub mod duration;
pub mod text;

/// A user's text for a message: in quotes, escaped, and cut short if long.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}
