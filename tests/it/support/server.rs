//! Loopback servers: any handler, and both generations of the pckg server.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::{Value, json};
use tiny_http::{Header, Response};

use super::Sandbox;
use super::archive::{bpk, sha256};

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
    pub location: Option<String>,
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, body: body.into(), location: None }
    }
}

/// A request's path, and its `Authorization`.
type Seen = (String, Option<String>);

pub struct Server {
    pub url: String,
    seen: Arc<Mutex<Vec<Seen>>>,
    listener: Arc<tiny_http::Server>,
}

impl Server {
    /// `answer` gets the server's own URL, and the path with its query.
    pub fn start(answer: impl Fn(&str, &str) -> Reply + Send + 'static) -> Self {
        let listener = Arc::new(tiny_http::Server::http("127.0.0.1:0").unwrap());
        let server = Self {
            url: format!("http://{}", listener.server_addr()),
            seen: Arc::default(),
            listener: Arc::clone(&listener),
        };
        let (url, seen) = (server.url.clone(), Arc::clone(&server.seen));
        std::thread::spawn(move || {
            for request in listener.incoming_requests() {
                let token = request
                    .headers()
                    .iter()
                    .find(|header| header.field.equiv("authorization"))
                    .map(|header| header.value.to_string());
                seen.lock().unwrap().push((request.url().to_owned(), token));
                let reply = answer(&url, request.url());
                let mut response = Response::from_data(reply.body).with_status_code(reply.status);
                reply
                    .location
                    .into_iter()
                    .for_each(|to| response.add_header(Header::from_bytes("Location", to).unwrap()));
                let _ = request.respond(response);
            }
        });
        server
    }

    pub fn tokens(&self) -> Vec<Option<String>> {
        self.seen.lock().unwrap().drain(..).map(|(_, token)| token).collect()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.listener.unblock();
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Generation {
    /// It does not page, gives no kinds, and has no versions for an unknown package.
    Older,
    Newer,
}

#[derive(Default)]
pub struct State {
    /// Archives by id and version.
    pub packages: BTreeMap<String, BTreeMap<String, Vec<u8>>>,
    pub libraries: Vec<String>,
    pub yanked: Vec<&'static str>,
    /// One is used up by each request whose path ends so.
    pub surprises: Vec<(&'static str, Reply)>,
}

pub struct Pckg {
    pub server: Server,
    state: Arc<Mutex<State>>,
}

impl Pckg {
    /// Also points the sandbox at it.
    pub fn start(sandbox: &mut Sandbox, generation: Generation) -> Self {
        let state = Arc::new(Mutex::new(State::default()));
        let shared = Arc::clone(&state);
        let server = Server::start(move |_, path| shared.lock().unwrap().answer(generation, path));
        sandbox.online(&server.url);
        Self { server, state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn publish(&self, id: &str, versions: &[&str]) {
        self.state()
            .packages
            .entry(id.into())
            .or_default()
            .extend(versions.iter().map(|version| (version.to_string(), bpk(id, version))));
    }
}

impl State {
    fn answer(&mut self, generation: Generation, url: &str) -> Reply {
        let (path, query) = url.split_once('?').unwrap_or((url, ""));
        if let Some(position) = self.surprises.iter().position(|(ending, _)| path.ends_with(ending)) {
            return self.surprises.remove(position).1;
        }
        let number = |key: &str| {
            query.split('&').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('=')?.parse::<usize>().ok())
        };
        let list = |items: Vec<Value>| Reply::new(200, Value::from(items).to_string());
        let segments: Vec<&str> = path.split('/').skip(3).collect();
        match (&segments[..], segments.first().and_then(|id| self.packages.get(&id.to_lowercase()))) {
            ([], _) => {
                let all = self
                    .libraries
                    .iter()
                    .map(|id| (id, "library"))
                    .chain(self.packages.keys().map(|id| (id, "template")));
                list(match generation {
                    Generation::Older => {
                        all.map(|(id, _)| json!({ "name": id, "description": null, "tags": [] })).collect()
                    }
                    Generation::Newer => {
                        let limit = number("limit").unwrap_or(100).min(200);
                        let page = all.skip(number("page").unwrap_or(0) * limit).take(limit);
                        page.map(|(id, kind)| json!({ "name": id, "description": "", "packageKind": kind })).collect()
                    }
                })
            }
            ([_, "versions"], Some(versions)) => {
                let one = |(version, bytes): (&String, &Vec<u8>)| json!({ "version": version, "isYanked": self.yanked.contains(&version.as_str()), "checksumSha256": sha256(bytes) });
                list(versions.iter().map(one).collect())
            }
            ([_, "versions"], None) if generation == Generation::Older => list(Vec::new()),
            ([_, "versions", version, "download"], Some(versions))
                if !self.yanked.contains(version) && versions.contains_key(*version) =>
            {
                Reply::new(200, versions[*version].clone())
            }
            _ => Reply::new(404, ""),
        }
    }
}
