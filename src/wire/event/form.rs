//! One description of an object's fields serves to read it, to write it and to give its schema.
//!
//! A description is a function that shows each field to a [`Form`], with the place that holds its
//! value. A field that is left out keeps the value that the type's `Default` gave it.

use serde_json::{Map, Value as Json, json};

use super::kinds::{ID, Kind};
use super::schema::Components;
use crate::shop::{Name, Patch};
use crate::wire::fields::{Fields, Read, Value};

pub enum Form<'a, 'b> {
    Read(&'a mut Fields<'b>),
    Write(&'a mut Vec<Written>),
    Describe(&'a mut Json, &'a mut Components),
}

#[derive(PartialEq)]
pub struct Written {
    name: &'static str,
    value: Json,
    is_required: bool,
}

/// Shows the fields of a `T` to a form.
pub type Description<'a, T> = &'a dyn Fn(&mut Form, &mut T) -> Read<()>;

/// The fields in which `value` differs from `blank`, and those that are required.
pub fn write<T>(description: Description<T>, value: T, blank: T) -> Map<String, Json> {
    let [fields, defaults] = [value, blank].map(|mut value| {
        let mut fields = Vec::new();
        // Only reading can fail.
        let _ = description(&mut Form::Write(&mut fields), &mut value);
        fields
    });
    let needed = fields.into_iter().filter(|field| field.is_required || !defaults.contains(field));
    needed.map(|field| (field.name.into(), field.value)).collect()
}

pub fn describe<T>(description: Description<T>, mut blank: T, all: &mut Components) -> Json {
    let mut schema = json!({"type": "object", "properties": {}, "required": []});
    let _ = description(&mut Form::Describe(&mut schema, all), &mut blank);
    schema
}

impl Form<'_, '_> {
    pub fn required<K: Kind>(
        &mut self,
        name: &'static str,
        place: &mut K::Value,
        kind: K,
        meaning: &str,
    ) -> Read<()> {
        match self {
            Self::Read(fields) => *place = fields.required(name, |value| kind.read(value))?,
            Self::Write(all) => {
                all.push(Written { name, value: kind.write(place), is_required: true })
            }
            Self::Describe(object, all) => {
                add_property(object, name, kind.schema(all), meaning);
                append(&mut object["required"], name.into());
            }
        }
        Ok(())
    }

    /// A field whose default is the value that `place` holds.
    pub fn defaulted<K: Kind<Value: Clone>>(
        &mut self,
        name: &'static str,
        place: &mut K::Value,
        kind: K,
        meaning: &str,
    ) -> Read<()> {
        let mut given = matches!(self, Self::Write(_)).then(|| place.clone());
        self.optional(name, &mut given, kind, meaning)?;
        if let Some(given) = given {
            *place = given;
        }
        Ok(())
    }

    pub fn optional<K: Kind>(
        &mut self,
        name: &'static str,
        place: &mut Option<K::Value>,
        kind: K,
        meaning: &str,
    ) -> Read<()> {
        match self {
            Self::Read(fields) => {
                let given = fields.optional(name, |value| kind.read(value))?;
                *place = given.filter(|given| !kind.is_blank(given));
            }
            Self::Write(all) => all.extend(place.iter().map(|given| Written {
                name,
                value: kind.write(given),
                is_required: false,
            })),
            Self::Describe(object, all) => add_property(object, name, kind.schema(all), meaning),
        }
        Ok(())
    }

    /// A field of an update, which `null` clears.
    pub fn patch<K: Kind>(
        &mut self,
        name: &'static str,
        place: &mut Patch<K::Value>,
        kind: K,
        meaning: &str,
    ) -> Read<()> {
        match self {
            Self::Read(fields) => {
                *place = match fields.patch(name, |value| kind.read(value))? {
                    Patch::Set(given) if kind.is_blank(&given) => Patch::Clear,
                    patch => patch,
                }
            }
            Self::Write(all) => {
                let value = match place {
                    Patch::Keep => return Ok(()),
                    Patch::Clear => Json::Null,
                    Patch::Set(given) => kind.write(given),
                };
                all.push(Written { name, value, is_required: false });
            }
            Self::Describe(object, all) => {
                let schema = json!({"anyOf": [kind.schema(all), {"type": "null"}]});
                add_property(object, name, schema, meaning);
            }
        }
        Ok(())
    }

    /// Requires all the fields of one of the `sets`. Without a `fault`, the first field that the
    /// last set lacks is said to be missing.
    pub fn any_of(&mut self, sets: &[&[&'static str]], fault: Option<&str>) -> Read<()> {
        if let Self::Describe(object, _) = self {
            let sets: Vec<_> = sets.iter().map(|names| json!({"required": names})).collect();
            append(&mut object["allOf"], json!({"anyOf": sets}));
        }
        self.check(|fields| {
            let lacks = |set: &&[&'static str]| set.iter().copied().find(|name| !fields.has(name));
            match sets.iter().map(lacks).collect::<Option<Vec<_>>>().as_deref() {
                Some([.., name]) => {
                    Err(fault.map_or_else(|| fields.missing(name), |fault| fields.fault(fault)))
                }
                _ => Ok(()),
            }
        })
    }

    /// An id under exactly one of two `names`. The flag in `place` says that it is the second, which
    /// the events in a store of format 1 do not have.
    pub fn either(
        &mut self,
        names: [&'static str; 2],
        place: &mut (bool, Name),
        meaning: &str,
    ) -> Read<()> {
        let [mut first, mut second] =
            [false, true].map(|it| (it == place.0).then(|| place.1.clone()));
        self.optional(names[0], &mut first, ID, meaning)?;
        self.since_format_2(|f| f.optional(names[1], &mut second, ID, meaning))?;
        if let Self::Describe(object, _) = self {
            object["oneOf"] = names.map(|name| json!({"required": [name]})).into();
        }
        let Self::Read(fields) = self else { return Ok(()) };
        *place = match (first, second) {
            (Some(id), None) => (false, id),
            (None, Some(id)) => (true, id),
            (None, None) => return Err(fields.missing(names[0])),
            _ => {
                let [first, second] = names;
                return Err(fields.fault(format_args!("it has `{first}` and `{second}`; keep one")));
            }
        };
        Ok(())
    }

    /// Fields that came with format 2 of the store. An event that was accepted before then may
    /// have their names, and they must stay as ignored as they were.
    pub fn since_format_2(&mut self, fields: impl FnOnce(&mut Self) -> Read<()>) -> Read<()> {
        match self {
            Self::Read(read) if read.format() < 2 => Ok(()),
            _ => fields(self),
        }
    }

    /// Judges what has been read.
    pub fn check(&self, check: impl FnOnce(&Fields) -> Read<()>) -> Read<()> {
        if let Self::Read(fields) = self { check(fields) } else { Ok(()) }
    }

    /// Warns of what has been read if it `is_odd`.
    pub fn warn_if(&self, is_odd: bool, warning: &str) {
        if let (Self::Read(fields), true) = (self, is_odd) {
            fields.warn(warning);
        }
    }

    /// Whether an event that is being read has the field.
    pub fn has(&self, name: &str) -> bool {
        matches!(self, Self::Read(fields) if fields.has(name))
    }

    /// Refuses what has been read if it `is_wrong`.
    pub fn refuse_if(&self, is_wrong: bool, fault: impl std::fmt::Display) -> Read<()> {
        self.check(|fields| if is_wrong { Err(fields.fault(fault)) } else { Ok(()) })
    }
}

/// An object within an event, with the name of its schema.
pub struct Object<'a, T>(pub &'static str, pub Description<'a, T>);

impl<T: Clone + Default> Kind for Object<'_, T> {
    type Value = T;

    fn read(&self, value: Value) -> Read<T> {
        let mut read = T::default();
        value.object(|fields| self.1(&mut Form::Read(fields), &mut read))?;
        Ok(read)
    }

    fn write(&self, value: &T) -> Json {
        write(self.1, value.clone(), T::default()).into()
    }

    fn schema(&self, all: &mut Components) -> Json {
        let schema = describe(self.1, T::default(), all);
        all.add(self.0, schema)
    }
}

fn add_property(object: &mut Json, name: &str, mut schema: Json, meaning: &str) {
    if !meaning.is_empty() {
        schema["description"] = meaning.into();
    }
    object["properties"][name] = schema;
}

fn append(list: &mut Json, item: Json) {
    match list.as_array_mut() {
        Some(items) => items.push(item),
        None => *list = json!([item]),
    }
}
