//! A hash of an event's content as parsed JSON: spacing, escapes and the order of fields do not count.
//!
//! Journals hold these hashes, so the method must not change.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

const DEEPEST: usize = 64;

/// It builds no tree, which could take eighty times the memory of the text.
pub fn of(json: &str) -> Result<u64, String> {
    let hash = Hasher { depth: 0 }.deserialize(&mut serde_json::Deserializer::from_str(json));
    hash.map_err(|error| format!("the event is not usable JSON: {error}"))
}

#[derive(Clone, Copy)]
struct Hasher {
    depth: usize,
}

fn tagged(tag: u64, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, tag)
}

fn whole(number: i128) -> u64 {
    tagged(3, &number.to_le_bytes())
}

impl Hasher {
    fn inside<E: Error>(self) -> Result<Self, E> {
        match self.depth {
            DEEPEST => Err(E::custom(format_args!("it is nested over {DEEPEST} levels deep"))),
            depth => Ok(Self { depth: depth + 1 }),
        }
    }
}

impl<'de> DeserializeSeed<'de> for Hasher {
    type Value = u64;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<u64, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Hasher {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<u64, E> {
        Ok(tagged(1, &[]))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<u64, E> {
        Ok(tagged(2, &[u8::from(flag)]))
    }

    fn visit_i64<E>(self, number: i64) -> Result<u64, E> {
        Ok(whole(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<u64, E> {
        Ok(whole(number.into()))
    }

    fn visit_f64<E>(self, real: f64) -> Result<u64, E> {
        let is_whole = real.fract() == 0.0 && real.abs() < 1e30;
        Ok(if is_whole { whole(real as i128) } else { tagged(4, &real.to_le_bytes()) })
    }

    fn visit_str<E>(self, text: &str) -> Result<u64, E> {
        Ok(tagged(5, text.as_bytes()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<u64, A::Error> {
        let (inside, mut so_far) = (self.inside()?, 6);
        while let Some(item) = items.next_element_seed(inside)? {
            so_far = tagged(so_far, &item.to_le_bytes());
        }
        Ok(so_far)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<u64, A::Error> {
        let (inside, mut fields) = (self.inside()?, smallvec::SmallVec::<[_; 16]>::new());
        while let Some(field) = map.next_entry_seed(inside, inside)? {
            fields.push(field);
        }
        // Of two fields with one name, the last counts.
        fields.reverse();
        fields.sort_by_key(|field| field.0);
        fields.dedup_by_key(|field| field.0);
        // Ids are compared as text, so that 7 and "7" are one.
        fields.retain(|field| self.depth > 0 || field.0 != tagged(5, b"id"));
        let field = |(name, value): &(u64, u64)| tagged(*value, &name.to_le_bytes());
        Ok(xxh3_64(&fields.iter().map(field).fold(7, u64::wrapping_add).to_le_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::of;

    #[test]
    fn only_content_counts() {
        let event = of(r#"{"id":7,"a":[1,2],"b":"é"}"#);
        assert_eq!(event, of(r#"{ "b": "\u00e9", "a": [1.0, 2], "id": "7" }"#));
        assert_eq!(event, of(r#"{"b":1,"a":[1,2],"b":"é"}"#));
        for other in [r#"{"a":[2,1],"b":"é"}"#, r#"{"b":[1,2],"a":"é"}"#, r#"{"a":[1,2]}"#] {
            assert_ne!(event, of(other), "{other}");
        }
    }

    /// The first release wrote this store. Its events lack every field that was added since.
    #[test]
    fn stored_fingerprints_still_match() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("store");
        std::fs::write(&file, include_bytes!("../../../tests/fixtures/store-1.sqlite")).unwrap();
        let store = rusqlite::Connection::open(file).unwrap();
        let mut select = store.prepare("SELECT event, fingerprint FROM journal").unwrap();
        let rows = select.query_map([], |row| <(String, i64)>::try_from(row)).unwrap();
        let matches = |row: &rusqlite::Result<(String, i64)>| {
            let (json, stored) = row.as_ref().unwrap();
            let read = crate::wire::event::read_event(json, &Default::default());
            read.content.unwrap().fingerprint == *stored as u64
        };
        assert_eq!(rows.filter(matches).count(), 32);
    }
}
