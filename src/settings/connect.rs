//! `[import]`, `[[signals]]`, `[[polls]]`, `[[folders]]` and `[[webhooks]]`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use url::Url;

use super::mqtt::Secret;
use super::{Sources, section};
use crate::wire::fields::{Fields, Read, Value};
use crate::wire::signal::{Mappings, read_mappings};
use crate::wire::table::{self, Column, Missing};
use crate::words::quote;

const MOST_OF_A_KIND: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Connect {
    pub import: table::Options,
    pub signals: Arc<Mappings>,
    pub polls: Vec<Poll>,
    pub folders: Vec<Folder>,
    pub webhooks: Vec<Webhook>,
}

/// Someone else's web service.
#[derive(Clone, Debug)]
pub struct Endpoint {
    /// Stands for it wherever it is shown, since an address can hold a secret.
    pub name: String,
    pub url: Secret,
    pub token: Option<Credential>,
    /// The header that takes the token as it is. With none it is sent as a bearer token.
    pub token_header: Option<String>,
    pub ca_file: Option<PathBuf>,
    pub timeout: Duration,
}

/// It is fetched only by the daemon, so that other commands need no access to it.
#[derive(Clone, Debug)]
pub enum Credential {
    Given(Secret),
    File(PathBuf),
    Variable(String),
}

#[derive(Clone, Debug)]
pub struct Poll {
    pub endpoint: Endpoint,
    pub every: Duration,
    pub missing: Missing,
}

#[derive(Clone, Debug)]
pub struct Folder {
    pub path: PathBuf,
    pub every: Duration,
    pub missing: Missing,
}

#[derive(Clone, Debug)]
pub struct Webhook {
    pub endpoint: Endpoint,
    pub secret: Credential,
    pub wants_alerts: bool,
    pub wants_completions: bool,
    /// A completion that has moved less is not posted.
    pub least_change: Duration,
    /// The most posts of alerts that wait.
    pub queue: usize,
}

impl Connect {
    pub(super) fn read(root: &mut Fields, sources: &Sources) -> Read<Self> {
        let poll = |fields: &mut Fields| {
            let endpoint = endpoint(fields, sources, 30)?;
            Ok(Poll { endpoint, every: period(fields, "every", 60)?, missing: missing(fields)? })
        };
        let folder = |fields: &mut Fields| {
            let path = fields.required("path", |value| sources.path("folders.path", value))?;
            Ok(Folder { path, every: period(fields, "every", 5)?, missing: missing(fields)? })
        };
        Ok(Self {
            import: section(root, "import", import)?,
            signals: root.optional("signals", read_mappings)?.unwrap_or_default().into(),
            polls: each(root, "polls", poll, |poll| poll.endpoint.name.clone())?,
            folders: each(root, "folders", folder, |folder| folder.path.display().to_string())?,
            webhooks: each(root, "webhooks", |f| webhook(f, sources), |w| w.endpoint.name.clone())?,
        })
    }
}

/// A list whose items' names differ, since their progress is stored under them.
fn each<T>(
    root: &mut Fields,
    key: &'static str,
    read: impl Fn(&mut Fields) -> Read<T>,
    name: impl Fn(&T) -> String,
) -> Read<Vec<T>> {
    let items = root.optional(key, |list| {
        let (items, mut names) =
            (list.list(MOST_OF_A_KIND, |item| item.object(&read))?, HashSet::new());
        let advice = if key == "folders" { "keep one" } else { "give each its own `name`" };
        match items.iter().map(&name).find(|name| !names.insert(name.clone())) {
            Some(name) => {
                Err(list.fault(format_args!("two are called {}; {advice}", quote(&name))))
            }
            None => Ok(items),
        }
    });
    Ok(items?.unwrap_or_default())
}

fn import(fields: &mut Fields) -> Read<table::Options> {
    let mut options = table::Options::default();
    for key in table::Options::KEYS {
        fields.optional(key, |value| value.parsed("a text", |text| options.set(key, text)))?;
    }
    let headings = |value: Value| match value.is_list() {
        true => value.list(MOST_OF_A_KIND, |heading| heading.id()),
        false => value.id().map(|heading| vec![heading]),
    };
    let columns = |fields: &mut Fields| {
        for (column, key) in Column::all() {
            let own = fields.optional(key, headings)?.into_iter().flatten();
            options.columns.extend(own.map(|heading| (column, heading.to_string())));
        }
        Ok(())
    };
    fields.optional("columns", |value| value.object(columns))?;
    Ok(options)
}

fn period(fields: &mut Fields, key: &'static str, usual_seconds: u64) -> Read<Duration> {
    let period = fields.optional(key, |value| match value.exact_duration()? {
        seconds @ 0.01.. => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(value.fault(r#"it must be at least "10ms""#)),
    })?;
    Ok(period.unwrap_or(Duration::from_secs(usual_seconds)))
}

fn missing(fields: &mut Fields) -> Read<Missing> {
    let cancels = fields.optional("cancel_missing", |value| value.flag())? == Some(true);
    Ok(if cancels { Missing::Cancel } else { Missing::Keep })
}

fn endpoint(fields: &mut Fields, sources: &Sources, usual_timeout: u64) -> Read<Endpoint> {
    // The text is never repeated in a fault.
    let parse = |text: &str| {
        let url =
            Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.ok_or_else(|| {
            r#"it is no web address; write it as "https://erp.example/orders""#.into()
        })
    };
    let url = fields.required("url", |value| value.parsed("a text", parse))?;
    let host = url[url::Position::BeforeHost..url::Position::AfterPort].to_owned();
    Ok(Endpoint {
        name: fields.optional("name", |value| value.id())?.map_or(host, |name| name.to_string()),
        url: Secret(url.into()),
        token: credential(fields, ["token", "token_file", "token_env"], sources)?,
        token_header: fields.text("token_header")?.map(|name| name.to_string()),
        ca_file: fields.optional("ca_file", |value| sources.path("ca_file", value))?,
        timeout: period(fields, "timeout", usual_timeout)?,
    })
}

fn credential(
    fields: &mut Fields,
    [given, file, variable]: [&'static str; 3],
    sources: &Sources,
) -> Read<Option<Credential>> {
    let ways = [
        fields.text(given)?.map(|text| Credential::Given(Secret(text.to_string()))),
        fields.optional(file, |value| sources.path(file, value))?.map(Credential::File),
        fields.text(variable)?.map(|name| Credential::Variable(name.to_string())),
    ];
    let mut ways = ways.into_iter().flatten();
    match (ways.next(), ways.next()) {
        (only, None) => Ok(only),
        _ => {
            Err(fields.fault(format_args!("give only one of `{given}`, `{file}` and `{variable}`")))
        }
    }
}

fn webhook(fields: &mut Fields, sources: &Sources) -> Read<Webhook> {
    let kinds = [("alerts", true), ("completions", false)];
    let send = fields.optional("send", |list| list.list(2, |kind| kind.one_of(&kinds)))?;
    let wants = |is_alerts| send.as_ref().is_none_or(|kinds| kinds.contains(&is_alerts));
    let secret = credential(fields, ["secret", "secret_file", "secret_env"], sources)?;
    let unsigned =
        fields.fault("posts are signed, so give `secret`, `secret_file` or `secret_env`");
    Ok(Webhook {
        endpoint: endpoint(fields, sources, 15)?,
        secret: secret.ok_or(unsigned)?,
        wants_alerts: wants(true),
        wants_completions: wants(false),
        least_change: period(fields, "least_change", 900)?,
        queue: fields.optional("queue", |n| n.whole_number(1..=100_000))?.unwrap_or(1000) as usize,
    })
}
