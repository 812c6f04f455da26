//! The records in a JSON answer, and what the fields around them say of other pages.

use serde_json::{Map, Value};

use crate::words::list;

/// Under these, services keep their list when they wrap it.
const WRAPPERS: [&str; 10] = [
    "orders",
    "events",
    "value",
    "data",
    "items",
    "results",
    "records",
    "d",
    "result",
    "_embedded",
];

// Names of fields, as `plain` spells them.
const LINKS: &str =
    "odatanextlink nextlink nexturl nexturi nexthref nextpageurl nextpagelink nextrecordsurl";
/// Each holds a link, a number or a cursor.
const NEXT: &str = "next nextpage";
const CURSORS: &str =
    "nextcursor nextpagecursor nextpagetoken nexttoken nextoffset continuationtoken endcursor";
const MORE: &str = "hasmore hasnextpage hasnext more morerecords hasmoredata hasmoreitems hasmorepages moreresults";
const DONE: &str = "done last islast islastpage lastpage";
const TOTALS: &str =
    "odatacount total totalcount totalresults totalitems totalelements totalsize totalrecords";
const PAGE_COUNTS: &str = "totalpages lastpage pagecount";
const PAGE_NUMBERS: &str = "page currentpage pagenumber";

/// How to ask for the next page.
#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    Link(String),
    /// The name that such a parameter usually has, and its value.
    Parameter(String, Value),
}

/// Each sign comes with the name of its field.
#[derive(Debug, Default)]
pub struct Page {
    pub records: Vec<Value>,
    pub(super) next: Option<(String, Next)>,
    /// Whether it says outright that more follow, or that none do.
    pub(super) has_more: Option<(String, bool)>,
    /// It has a field for the next page, and that is empty.
    pub(super) has_empty_next: bool,
    /// The whole list has at least so many records.
    pub(super) least_total: Option<(String, u64)>,
    /// Whether that is the whole list's size. A bare `count` may be only the page's.
    pub(super) is_total_exact: bool,
    pub(super) page_count: Option<(String, u64)>,
    pub(super) number: Option<u64>,
}

impl Page {
    /// A list, a wrapped list, or one record a line.
    pub fn read(text: &str, next: Option<&str>) -> Result<Self, String> {
        let mut page = Self::default();
        for document in serde_json::Deserializer::from_str(text).into_iter::<Value>() {
            let document = document.map_err(|error| format!("it is not JSON: {error}"))?;
            let own = next.map(|path| {
                (path, path.split('.').fold(&document, |json, name| &json[name]).clone())
            });
            page.unwrap(document)?;
            if let Some((path, value)) = own {
                page.next = None;
                page.note_next(path, &value, "cursor".into());
            }
        }
        Ok(page)
    }

    /// With the target of a `Link` header, which comes before any in the body, and `X-Total-Count`.
    pub fn with_headers(mut self, link: Option<&str>, total: Option<u64>) -> Self {
        self.is_total_exact |= total.is_some();
        self.least_total = total.map(|total| ("X-Total-Count".into(), total)).or(self.least_total);
        self.next = link.map(|link| ("Link".into(), Next::Link(link.into()))).or(self.next);
        self
    }

    /// For a page that is taken alone, the field which shows that it is not the whole list.
    pub fn sign_of_more(&self) -> Option<&str> {
        self.sign_of_more_after(self.records.len() as u64, 1)
    }

    pub(super) fn sign_of_more_after(&self, records: u64, pages: u64) -> Option<&str> {
        let said = self.has_more.as_ref().map(|(name, has_more)| has_more.then_some(name));
        let said = said.unwrap_or(self.next.as_ref().map(|next| &next.0));
        let short = self.least_total.iter().find(|total| total.1 > records);
        let early = self.page_count.iter().find(|count| count.1 > pages);
        said.or(short.or(early).map(|sign| &sign.0)).map(String::as_str)
    }

    fn unwrap(&mut self, document: Value) -> Result<(), String> {
        let mut fields = match document {
            Value::Object(fields) if !fields.contains_key("type") => fields,
            Value::Array(records) => {
                self.records.extend(records);
                return Ok(());
            }
            record => {
                self.records.push(record);
                return Ok(());
            }
        };
        let Some(wrapper) = wrapper(&fields)? else {
            self.records.push(fields.into());
            return Ok(());
        };
        let inner = fields.remove(&wrapper).unwrap_or_default();
        self.note_signs(&fields, 0);
        self.unwrap(inner)
    }

    /// Services also put them in an object of their own, such as `links`, `meta` or `pageInfo`.
    fn note_signs(&mut self, fields: &Map<String, Value>, depth: usize) {
        for (name, value) in fields {
            let key = plain(name);
            let is = |names: &str| names.split(' ').any(|known| known == key);
            let number = value.as_u64().or_else(|| value.as_str()?.parse().ok());
            let flag = value.as_bool().or_else(|| value.as_str()?.parse().ok());
            match (value, flag, number) {
                (_, Some(flag), _) if is(MORE) || is(NEXT) => {
                    self.has_more = Some((name.clone(), flag))
                }
                (_, Some(flag), _) if is(DONE) => self.has_more = Some((name.clone(), !flag)),
                (.., Some(flag @ 0..=1)) if is(MORE) => {
                    self.has_more = Some((name.clone(), flag == 1))
                }
                (.., Some(_)) if is(NEXT) => self.note_next(name, value, "page".into()),
                _ if is(NEXT) || is(LINKS) => self.note_next(name, value, "cursor".into()),
                _ if is(CURSORS) => self.note_next(name, value, parameter_for(name)),
                (.., Some(total)) if is(TOTALS) || key == "count" => {
                    self.is_total_exact |= name != "count";
                    if self.least_total.as_ref().is_none_or(|known| known.1 < total) {
                        self.least_total = Some((name.clone(), total));
                    }
                }
                (.., Some(count)) if is(PAGE_COUNTS) => {
                    self.page_count = Some((name.clone(), count))
                }
                (.., Some(number)) if is(PAGE_NUMBERS) => self.number = Some(number),
                (Value::Object(fields), ..) if depth < 2 => self.note_signs(fields, depth + 1),
                (Value::Array(links), ..) => {
                    let next = links.iter().find(|link| link["rel"] == "next");
                    next.into_iter().for_each(|link| self.note_next(name, link, "cursor".into()));
                }
                _ => {}
            }
        }
    }

    fn note_next(&mut self, name: &str, value: &Value, parameter: String) {
        let inside = |names: [&'static str; 3]| {
            names.into_iter().find_map(|key| Some((key, value.get(key)?)))
        };
        let is_cursor = CURSORS.split(' ').any(|known| known == plain(name));
        let is_link = |text: &str| {
            LINKS.split(' ').any(|known| known == plain(name))
                || !is_cursor
                    && (text.starts_with('/') || text.contains("://") || text.contains('?'))
        };
        let next =
            match (value, inside(["href", "url", "link"]), inside(["after", "cursor", "offset"])) {
                (_, Some((_, Value::String(link))), _) if !link.is_empty() => {
                    Next::Link(link.clone())
                }
                (_, _, Some((key, cursor))) if !cursor.is_null() => {
                    Next::Parameter(key.into(), cursor.clone())
                }
                (Value::String(text), ..) if !text.is_empty() && is_link(text) => {
                    Next::Link(text.clone())
                }
                (Value::String(text), ..) if !text.is_empty() => {
                    Next::Parameter(parameter, value.clone())
                }
                (Value::Number(_), ..) if *value != 0 => Next::Parameter(parameter, value.clone()),
                _ => {
                    self.has_empty_next = true;
                    return;
                }
            };
        // A link needs no guess at a parameter's name.
        if !matches!(self.next, Some((_, Next::Link(_)))) {
            self.next = Some((name.into(), next));
        }
    }
}

/// The field that holds the list. `None` if the object is a record itself.
fn wrapper(fields: &Map<String, Value>) -> Result<Option<String>, String> {
    let is_list =
        |value: &Value| value.as_array().is_some_and(|all| all.iter().all(Value::is_object));
    let lists = fields
        .iter()
        .filter(|(name, value)| is_list(value) && !matches!(&***name, "operations" | "links"));
    let lists = Vec::from_iter(lists.map(|(name, _)| name.clone()));
    let wraps = |name: &&str| fields.get(*name).is_some_and(|v| v.is_array() || v.is_object());
    match (WRAPPERS.into_iter().find(wraps), &lists[..]) {
        (Some(usual), _) => Ok(Some(usual.into())),
        (None, [] | [_]) => Ok(lists.first().cloned()),
        (None, several) => {
            Err(format!(r#"it has the lists {}; name the right one "orders""#, list(several)))
        }
    }
}

/// `next_cursor` goes back as `cursor`, and `nextPageToken` as `pageToken`.
fn parameter_for(field: &str) -> String {
    match (&*plain(field), field.get(4..).map(|rest| rest.trim_start_matches(['_', '-']))) {
        ("endcursor", _) => "after".into(),
        ("nexttoken" | "continuationtoken", _) | (_, None) => field.into(),
        (_, Some(rest)) => {
            rest.chars().take(1).flat_map(char::to_lowercase).chain(rest.chars().skip(1)).collect()
        }
    }
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
