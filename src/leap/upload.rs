//! Sends a model's file in parts, each with its MD5 sum.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek};

use base64::prelude::{BASE64_STANDARD, Engine};
use md5::{Digest, Md5};
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;
use serde_json::{Value, json};

use super::api::{Api, Patience, id_in};
use crate::solver::whole::Model;
use crate::wire::model::write_dimod;

const PART: u64 = 5 << 20;

/// Gives the id by which a submit refers to it. Its variables have numbers and no labels.
pub fn send(api: &Api, model: &Model, patience: Patience) -> Result<String, String> {
    let no_room = |error| format!("cannot keep the model in a temporary file: {error}");
    let (file, size) = spool(model).map_err(no_room)?;
    let post = |path: &str, body: Value| {
        api.call::<Value>(patience, || api.request(Method::POST, path, None).json(&body))
    };
    let id = id_in(&post("bqm/multipart", json!({"size": size}))?);
    let id = id.ok_or("Leap gave the upload no id")?;

    let mut of_sums = Md5::new();
    for number in 1..=size.div_ceil(PART) {
        let mut part = Vec::new();
        (&file).take(PART).read_to_end(&mut part).map_err(no_room)?;
        let sum = Md5::digest(&part);
        of_sums.update(sum);
        api.call::<Value>(patience, || {
            api.request(Method::PUT, &format!("bqm/multipart/{id}/part/{number}"), None)
                .header("Content-MD5", BASE64_STANDARD.encode(sum))
                .header(CONTENT_TYPE, "application/octet-stream")
                .body(part.clone())
        })?;
    }
    let checksum: String = of_sums.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    post(&format!("bqm/multipart/{id}/combine"), json!({"checksum": checksum}))?;
    Ok(id)
}

/// A model's file can be larger than memory allows.
fn spool(model: &Model) -> io::Result<(File, u64)> {
    let mut out = BufWriter::new(tempfile::tempfile()?);
    write_dimod(&mut out, model, None)?;
    let mut file = out.into_inner()?;
    file.rewind()?;
    file.metadata().map(|metadata| (file, metadata.len()))
}
