//! A hash of an event's content as parsed JSON: spacing, escapes and the order of fields do not count.
//!
//! Journals hold these hashes, so the method must not change.

use serde_json::Value;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub fn of(json: &str) -> Result<u64, String> {
    let mut event: Value = serde_json::from_str(json)
        .map_err(|error| format!("the event is not usable JSON: {error}"))?;
    // Ids are compared as text, so that 7 and "7" are one.
    event.as_object_mut().map(|fields| fields.remove("id"));
    Ok(hash(&event))
}

fn hash(value: &Value) -> u64 {
    let tagged = |tag: u64, bytes: &[u8]| xxh3_64_with_seed(bytes, tag);
    match value {
        Value::Null => tagged(1, &[]),
        Value::Bool(flag) => tagged(2, &[u8::from(*flag)]),
        Value::Number(number) => match (number.as_i128(), number.as_f64().unwrap_or(0.0)) {
            (Some(whole), _) => tagged(3, &whole.to_le_bytes()),
            (None, real) if real.fract() == 0.0 && real.abs() < 1e30 => {
                tagged(3, &(real as i128).to_le_bytes())
            }
            (None, real) => tagged(4, &real.to_le_bytes()),
        },
        Value::String(text) => tagged(5, text.as_bytes()),
        Value::Array(items) => {
            items.iter().fold(6, |so_far, item| tagged(so_far, &hash(item).to_le_bytes()))
        }
        Value::Object(fields) => {
            let field = |(name, value): (&String, &Value)| tagged(hash(value), name.as_bytes());
            xxh3_64(&fields.iter().map(field).fold(7, u64::wrapping_add).to_le_bytes())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::of;

    #[test]
    fn only_content_counts() {
        let event = of(r#"{"id":7,"a":[1,2],"b":"é"}"#);
        assert_eq!(event, of(r#"{ "b": "\u00e9", "a": [1.0, 2], "id": "7" }"#));
        for other in [r#"{"a":[2,1],"b":"é"}"#, r#"{"b":[1,2],"a":"é"}"#, r#"{"a":[1,2]}"#] {
            assert_ne!(event, of(other), "{other}");
        }
    }
}
