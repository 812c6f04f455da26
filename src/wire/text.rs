//! A file's bytes as text, however it was saved.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Every line of the result ends in
/// `\n` or `\r\n`. A legacy code page is refused, since guessing which would garble names.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let body = &bytes[mark..];
    match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => Ok(tidy(text)),
        None => Err(describe_fault(encoding, body)),
    }
}

/// Our formats begin with ASCII, so a zero byte at the start gives UTF-16 away.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Mends old Macintosh line ends, the marks that joining files leaves, and DOS's end-of-file byte.
fn tidy(mut text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.contains('\n') && text.contains('\r') {
        text = text.replace('\r', "\n").into();
    }
    if text.starts_with('\u{FEFF}') || text.contains("\n\u{FEFF}") {
        text = text.trim_start_matches('\u{FEFF}').replace("\n\u{FEFF}", "\n").into();
    }
    if text.ends_with('\u{1A}') {
        text.to_mut().pop();
    }
    text
}

fn describe_fault(encoding: &'static Encoding, body: &[u8]) -> String {
    let mut before = String::with_capacity(2 * body.len() + 4);
    let (result, read) = encoding
        .new_decoder_without_bom_handling()
        .decode_to_string_without_replacement(body, &mut before, true);
    let at = match result {
        DecoderResult::Malformed(length, after) => read.saturating_sub((length + after).into()),
        _ => read,
    };
    let (line, byte) = (before.matches('\n').count() + 1, body.get(at).copied().unwrap_or(0));
    format!(
        "line {line}: byte 0x{byte:02X} is not valid {}; save the file as UTF-8",
        encoding.name()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "{\"machine\": \"Fräse\"}\r\n2\n";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{FEFF}{TEXT}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), TEXT);
            }
        }
        assert_eq!(decode(b"").unwrap(), "");
    }

    #[test]
    fn leftovers_of_other_systems_are_mended() {
        assert_eq!(decode(b"1\r2\r").unwrap(), "1\n2\n");
        assert_eq!(decode("\u{FEFF}1\n\u{FEFF}2\n\u{1A}".as_bytes()).unwrap(), "1\n2\n");
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        assert_eq!(
            decode(b"1\nFr\xE4se\n").unwrap_err(),
            "line 2: byte 0xE4 is not valid UTF-8; save the file as UTF-8"
        );
        assert!(decode(b"\xFF\xFE1\0\n").unwrap_err().contains("not valid UTF-16LE"));
    }
}
