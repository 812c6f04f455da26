//! An ERP on loopback that answers as a test tells it to.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::common::Watched;

#[derive(Clone)]
pub enum Answer {
    /// It says nothing until the caller hangs up.
    Stall,
    HangUp,
    /// The status, more header lines, and the body.
    With(u16, String, String),
    /// Whatever this makes of the request.
    By(Arc<dyn Fn(&Request) -> Answer + Send + Sync>),
}

pub fn by(answer: impl Fn(&Request) -> Answer + Send + Sync + 'static) -> Answer {
    Answer::By(Arc::new(answer))
}

pub fn ok(body: impl ToString) -> Answer {
    Answer::With(200, String::new(), body.to_string())
}

pub fn status(status: u16, headers: &str) -> Answer {
    Answer::With(status, headers.into(), String::new())
}

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub url: url::Url,
    pub headers: HashMap<String, String>,
    pub body: String,
    pub at: Instant,
    /// What it was answered with.
    pub status: Option<u16>,
}

impl Request {
    pub fn query(&self, name: &str) -> Option<String> {
        self.url.query_pairs().find(|pair| pair.0 == name).map(|pair| pair.1.into())
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.query(name)?.parse().ok()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }
}

#[derive(Clone)]
pub struct Server {
    pub url: String,
    pub requests: Watched<Request>,
    /// The last one is given again and again.
    answers: Arc<Mutex<VecDeque<Answer>>>,
}

impl Server {
    pub fn start(answers: impl IntoIterator<Item = Answer>) -> Self {
        Self::listen(None, answers)
    }

    /// With the certificate `NAME.pem` and its `NAME.key`.
    pub fn secure(name: &Path, answers: impl IntoIterator<Item = Answer>) -> Self {
        let chain = vec![CertificateDer::from_pem_file(name.with_extension("pem")).unwrap()];
        let key = PrivateKeyDer::from_pem_file(name.with_extension("key")).unwrap();
        let provider = CryptoProvider::get_default().unwrap().clone();
        let tls =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let tls = tls.unwrap().with_no_client_auth().with_single_cert(chain, key);
        Self::listen(Some(tls.unwrap().into()), answers)
    }

    fn listen(tls: Option<Arc<ServerConfig>>, answers: impl IntoIterator<Item = Answer>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", listener.local_addr().unwrap());
        let server = Self { url, requests: Watched::default(), answers: Arc::default() };
        server.answer(answers);
        let serving = server.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (server, tls) = (serving.clone(), tls.clone());
                std::thread::spawn(move || match tls.map(ServerConnection::new) {
                    Some(tls) => server.serve(StreamOwned::new(tls.unwrap(), stream)),
                    None => server.serve(stream),
                });
            }
        });
        server
    }

    pub fn answer(&self, answers: impl IntoIterator<Item = Answer>) {
        *self.answers.lock().unwrap() = answers.into_iter().collect();
    }

    /// Waits for so many more requests, and gives them.
    pub fn next(&self, count: usize) -> Vec<Request> {
        let known = self.requests.all().len();
        self.requests.wait("requests", |all| Some(all.get(known..known + count)?.to_vec()))
    }

    fn serve(&self, stream: impl Read + Write) -> Option<()> {
        let mut reader = BufReader::new(stream);
        reader.fill_buf().ok().filter(|request| !request.is_empty())?;
        let mut lines =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let first = lines.next()?;
        let (method, target) = first.rsplit_once(' ')?.0.split_once(' ')?;
        let header = |line: String| {
            line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        };
        let headers: HashMap<String, String> = lines.filter_map(header).collect();
        let mut body = vec![0; headers.get("content-length").map_or(0, |n| n.parse().unwrap())];
        reader.read_exact(&mut body).ok()?;

        let mut answers = self.answers.lock().unwrap();
        let mut answer =
            if answers.len() > 1 { answers.pop_front() } else { answers.front().cloned() }?;
        drop(answers);
        let mut request = Request {
            method: method.into(),
            url: format!("{}{target}", self.url).parse().unwrap(),
            headers: headers.clone(),
            body: String::from_utf8(body).unwrap(),
            at: Instant::now(),
            status: None,
        };
        if let Answer::By(function) = answer.clone() {
            answer = function(&request);
        }
        if let (Answer::With(200, more, _), Some(known)) = (&answer, headers.get("if-none-match"))
            && more.contains(known)
        {
            answer = status(304, "");
        }
        request.status = if let Answer::With(status, ..) = answer { Some(status) } else { None };
        self.requests.push(request);
        match answer {
            Answer::Stall => reader.read_to_end(&mut Vec::new()).map(drop).ok(),
            Answer::HangUp | Answer::By(_) => None,
            Answer::With(status, more, body) => {
                let head = format!(
                    "HTTP/1.1 {status} X\r\nconnection: close\r\ncontent-length: {}",
                    body.len()
                );
                let more: String = more.lines().map(|line| format!("\r\n{line}")).collect();
                write!(reader.get_mut(), "{head}{more}\r\n\r\n{body}").ok()
            }
        }
    }
}
