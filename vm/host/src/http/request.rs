//! A request of the client, from what a program says to what is sent, and from one redirect to the next.
//!
//! Invariant: no message shows more of a URL than its host and port, since the rest may hold secrets.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{
    AUTHORIZATION, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, COOKIE, HOST, HeaderValue,
    PROXY_AUTHORIZATION, USER_AGENT,
};
use hyper::{HeaderMap, Method, Request, StatusCode};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use url::{Position, Url};
use value::{Trap, Value};

use super::headers;

/// With all that is not ASCII, what a request line cannot carry. The rest goes as the program wrote it.
const UNFIT: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// For the whole exchange, redirects included.
    pub time: Option<Duration>,
    pub redirects: u64,
}

#[derive(Clone)]
pub struct Call {
    method: Method,
    url: Url,
    /// The path and the query.
    target: String,
    headers: HeaderMap,
    body: Bytes,
}

impl Limits {
    /// From `[milliseconds, redirects]`. What is not positive asks for nothing.
    pub fn of(numbers: &Value) -> Result<Self, Trap> {
        let number = |index| Ok::<_, Trap>(numbers.field(index)?.as_word()?.max(0) as u64);
        let time = Some(Duration::from_millis(number(0)?)).filter(|time| !time.is_zero());
        Ok(Self { time, redirects: number(1)? })
    }
}

impl Call {
    /// From `[method, url, headers, body]`. An error says why it cannot be sent.
    pub fn of(request: &Value, body: Option<Vec<u8>>) -> Result<Result<Self, String>, Trap> {
        let (method, url, text) = (request.field(0)?, request.field(1)?, request.field(3)?);
        let (method, url) = (method.as_str()?, url.as_str()?);
        let body = body.unwrap_or(text.as_str()?.into());
        Ok(headers::from_value(&request.field(2)?)?.and_then(|headers| Self::new(method, url, headers, body)))
    }

    pub fn new(method: &str, text: &str, headers: HeaderMap, body: Vec<u8>) -> Result<Self, String> {
        let method =
            Method::from_bytes(method.as_bytes()).map_err(|_| format!("{method:?} is not a method"))?;
        let after_scheme = text.split_once("://").map_or("", |(_, rest)| rest);
        let (authority, rest) =
            after_scheme.split_at(after_scheme.find(['/', '?', '#']).unwrap_or(after_scheme.len()));
        let url = match Url::parse(text) {
            _ if !text.contains("://") => return Err("its URL must start with http:// or https://".into()),
            // The parser would pass over these, and take a part of the path for the host.
            _ if authority.is_empty() || authority.contains(['\\', '\t', '\r', '\n']) => {
                return Err("its URL has no valid host".into());
            }
            parsed => parsed.map_err(|error| format!("its URL is not valid: {error}"))?,
        };
        let target = utf8_percent_encode(rest.split('#').next().unwrap_or_default(), UNFIT).to_string();
        Self { method, url, target, headers, body: body.into() }.checked()
    }

    fn checked(mut self) -> Result<Self, String> {
        if !matches!(self.url.scheme(), "http" | "https") {
            return Err("its URL must start with http:// or https://".into());
        }
        if !self.url.username().is_empty() || self.url.password().is_some() {
            let pair = format!("{}:{}", self.url.username(), self.url.password().unwrap_or_default());
            let encoded = BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<u8>>());
            let value =
                HeaderValue::try_from(format!("Basic {encoded}")).map_err(|error| error.to_string())?;
            self.headers.entry(AUTHORIZATION).or_insert(value);
        }
        Ok(self)
    }

    /// The host, and the port unless it is the usual one.
    pub fn place(&self) -> &str {
        &self.url[Position::BeforeHost..Position::AfterPort]
    }

    pub fn to_request(&self) -> Result<Request<Full<Bytes>>, String> {
        let mut request = Request::new(self.body.clone().into());
        let slash = if self.target.starts_with('/') { "" } else { "/" };
        let uri = format!("{}://{}{slash}{}", self.url.scheme(), self.place(), self.target).parse();
        *request.uri_mut() = uri.map_err(|error| format!("its URL is not valid: {error}"))?;
        (*request.method_mut(), *request.headers_mut()) = (self.method.clone(), self.headers.clone());
        let headers = request.headers_mut();
        headers.entry(USER_AGENT).or_insert(HeaderValue::from_static("Alanlang"));
        if headers.contains_key(CONTENT_LENGTH)
            || [Method::POST, Method::PUT, Method::PATCH].contains(&self.method)
        {
            headers.insert(CONTENT_LENGTH, self.body.len().into());
        }
        Ok(request)
    }

    /// The request that a redirect asks for. Credentials stay with the origin that they were meant for.
    pub fn redirected(mut self, status: StatusCode, location: &HeaderValue) -> Result<Self, String> {
        let url = self.url.join(&String::from_utf8_lossy(location.as_bytes()));
        let url = url.map_err(|error| format!("it is redirected to a URL that is not valid: {error}"))?;
        if url.origin() != self.url.origin() {
            [AUTHORIZATION, PROXY_AUTHORIZATION, COOKIE, HOST]
                .into_iter()
                .for_each(|name| _ = self.headers.remove(name));
        }
        let becomes_get = match status {
            StatusCode::SEE_OTHER => self.method != Method::HEAD,
            _ => matches!(status.as_u16(), 301 | 302) && self.method == Method::POST,
        };
        if becomes_get {
            (self.method, self.body) = (Method::GET, Bytes::new());
            [CONTENT_LENGTH, CONTENT_TYPE, CONTENT_ENCODING]
                .into_iter()
                .for_each(|name| _ = self.headers.remove(name));
        }
        let target = url[Position::BeforePath..Position::AfterQuery].to_owned();
        Self { url, target, ..self }.checked().map_err(|why| format!("it is redirected, but {why}"))
    }
}
