//! The kinds of value that events hold: how each is read and written, and its schema.

use serde_json::{Value as Json, json};

use super::schema::Components;
use crate::shop::{Date, Decimal, Name, Zone};
use crate::timeline::{Seconds, Time};
use crate::wire::fields::{Read, Value};
use crate::wire::instant::{self, BareDate};

pub trait Kind {
    type Value;

    fn read(&self, value: Value) -> Read<Self::Value>;

    fn write(&self, value: &Self::Value) -> Json;

    /// Adds what it refers to.
    fn schema(&self, all: &mut Components) -> Json;

    /// Whether it is how exports write a blank cell, and so counts as left out.
    fn is_blank(&self, _: &Self::Value) -> bool {
        false
    }
}

pub struct Scalar<T> {
    /// The name of its schema, and that schema.
    pub schema: (&'static str, fn() -> Json),
    pub read: fn(Value) -> Read<T>,
    pub write: fn(&T) -> Json,
    pub is_blank: fn(&T) -> bool,
}

impl<T> Kind for Scalar<T> {
    type Value = T;

    fn read(&self, value: Value) -> Read<T> {
        (self.read)(value)
    }

    fn write(&self, value: &T) -> Json {
        (self.write)(value)
    }

    fn schema(&self, all: &mut Components) -> Json {
        all.add(self.schema.0, self.schema.1())
    }

    fn is_blank(&self, value: &T) -> bool {
        (self.is_blank)(value)
    }
}

pub const ID: Scalar<Name> = Scalar {
    schema: ("Id", || {
        json!({"type": ["string", "number"], "minLength": 1, "maxLength": 200,
               "examples": ["A-17"]})
    }),
    read: |value| value.id(),
    write: |id| json!(id),
    is_blank: |_| false,
};

pub const TEXT: Scalar<Name> = Scalar {
    schema: (
        "Text",
        || json!({"type": ["string", "number"], "maxLength": 4000, "examples": ["steel"]}),
    ),
    read: |value| value.text(),
    is_blank: |text| text.is_empty(),
    ..ID
};

/// A text that no rule reads. Senders had other values under its name before it was known, so
/// those cost only a warning.
pub const REMARK: Scalar<Name> = Scalar {
    read: |value| {
        Ok(value.text().unwrap_or_else(|fault| {
            value.context.warn(format!("{fault}, so it is ignored"));
            Name::default()
        }))
    },
    ..TEXT
};

pub const FLAG: Scalar<bool> = Scalar {
    schema: ("Flag", || json!({"type": "boolean", "examples": [true]})),
    read: |value| value.flag(),
    write: |&flag| flag.into(),
    is_blank: |_| false,
};

/// A weight or a power.
pub const NUMBER: Scalar<f64> = Scalar {
    schema: ("Number", || json!({"type": "number", "minimum": 0, "examples": [12]})),
    read: |value| value.number(1e6),
    write: |&number| if number.fract() == 0.0 { json!(number as i64) } else { json!(number) },
    is_blank: |_| false,
};

pub const MOST_UNITS: f64 = 1e12;
pub const UNITS: Scalar<f64> = Scalar { read: |value| value.number(MOST_UNITS), ..NUMBER };

/// A size, or a quantity of a material.
pub const DECIMAL: Scalar<Decimal> = Scalar {
    schema: NUMBER.schema,
    read: |value| match value.number(MOST_UNITS)? {
        number if number > 0.0 && Decimal::of(number) == Decimal::ZERO => {
            Err(value.fault(format_args!("{number} is below 0.000000001; use a smaller unit")))
        }
        number => Ok(Decimal::of(number)),
    },
    write: |number| (NUMBER.write)(&number.to_f64()),
    is_blank: |_| false,
};

pub const POSITIVE: Checked<Scalar<Decimal>> = Checked(DECIMAL, |&number| match number {
    Decimal::ZERO => Err("it is 0; give a number above that".into()),
    _ => Ok(()),
});

pub const DURATION: Scalar<Seconds> = Scalar {
    schema: ("Duration", || {
        json!({"type": ["string", "number"], "minimum": 0, "examples": ["45m"],
               "description": "Seconds, or a text such as `1h30m`, `2d` or `PT45M`."})
    }),
    read: |value| value.duration(),
    write: |&seconds| seconds.into(),
    is_blank: |_| false,
};

/// One that keeps its fraction of a second.
pub const EXACT_DURATION: Scalar<f64> =
    Scalar { schema: DURATION.schema, read: |value| value.exact_duration(), ..NUMBER };

pub const DATE: Scalar<Date> = Scalar {
    schema: ("Date", || json!({"type": "string", "format": "date", "examples": ["2027-03-26"]})),
    read: |value| value.parsed("a date", instant::parse_date),
    write: |&date| instant::format_date(date).into(),
    is_blank: |_| false,
};

pub const TIME_OF_DAY: Scalar<Seconds> = Scalar {
    schema: (
        "TimeOfDay",
        || json!({"type": "string", "pattern": r"^\d{1,2}:\d\d(:\d\d)?$", "examples": ["06:00"]}),
    ),
    read: |value| value.parsed("a time of day", instant::parse_time_of_day),
    write: |time| {
        let whole = format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
        whole.strip_suffix(":00").unwrap_or(&whole).into()
    },
    is_blank: |_| false,
};

pub const ZONE: Scalar<Zone> = Scalar {
    schema: ("ZoneName", || json!({"type": "string", "examples": ["Europe/Berlin"]})),
    read: |value| value.parsed("a text", Zone::named),
    write: |zone| json!(zone),
    is_blank: |_| false,
};

#[derive(Clone, Copy)]
pub struct Instant<'a> {
    /// That of a time with no offset. The site's, if none.
    pub zone: Option<&'a Zone>,
    pub bare: BareDate,
    pub parse: fn(&str, &Zone, BareDate) -> Read<Time>,
}

pub const INSTANT: Instant =
    Instant { zone: None, bare: BareDate::StartOfDay, parse: instant::parse };

impl Kind for Instant<'_> {
    type Value = Time;

    fn read(&self, value: Value) -> Read<Time> {
        let zone = self.zone.unwrap_or(value.context.zone);
        value.parsed("a date or time", |text| (self.parse)(text, zone, self.bare))
    }

    fn write(&self, &time: &Time) -> Json {
        instant::format(time).into()
    }

    fn schema(&self, all: &mut Components) -> Json {
        let forms =
            "RFC 3339 (site time if it has no offset), a date, or Unix seconds or milliseconds.";
        let examples = ["2027-03-22T09:15:00Z"];
        let schema =
            json!({"type": ["string", "number"], "examples": examples, "description": forms});
        all.add("Instant", schema)
    }
}

/// One of a few words, with the name of its schema.
pub struct Word<T: 'static>(pub &'static str, pub &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Kind for Word<T> {
    type Value = T;

    fn read(&self, value: Value) -> Read<T> {
        value.one_of(self.1)
    }

    fn write(&self, value: &T) -> Json {
        json!(self.1.iter().find(|word| word.1 == *value).map(|word| word.0))
    }

    fn schema(&self, all: &mut Components) -> Json {
        let words: Vec<_> = self.1.iter().map(|word| word.0).collect();
        all.add(self.0, json!({"type": "string", "enum": words}))
    }
}

/// A list of at most so many items.
pub struct List<K>(pub K, pub usize);

impl<K: Kind> Kind for List<K> {
    type Value = Vec<K::Value>;

    fn read(&self, value: Value) -> Read<Self::Value> {
        value.list(self.1, |item| self.0.read(item))
    }

    fn write(&self, items: &Self::Value) -> Json {
        items.iter().map(|item| self.0.write(item)).collect()
    }

    fn schema(&self, all: &mut Components) -> Json {
        json!({"type": "array", "items": self.0.schema(all)})
    }
}

/// A value that must also pass a check, whose fault gets the value's place.
pub struct Checked<K: Kind>(pub K, pub fn(&K::Value) -> Read<()>);

impl<K: Kind> Kind for Checked<K> {
    type Value = K::Value;

    fn read(&self, value: Value) -> Read<K::Value> {
        let read = self.0.read(value)?;
        self.1(&read).map(|()| read).map_err(|fault| value.fault(fault))
    }

    fn write(&self, value: &K::Value) -> Json {
        self.0.write(value)
    }

    fn schema(&self, all: &mut Components) -> Json {
        self.0.schema(all)
    }
}
