//! The client. All of a program's requests share its pool of connections.

use std::error::Error;
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use http_body_util::Full;
use hyper::Request;
use hyper::header::{CONTENT_ENCODING, CONTENT_LENGTH, LOCATION};
use hyper::http::response::Parts;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::{Connect, HttpConnector};
use hyper_util::client::legacy::{Client, ResponseFuture};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use rustls::CertificateError;
use value::ops::chunks;
use value::{Trap, Value};

use super::body::{self, Unread};
use super::headers;
use super::request::{Call, Limits};
use crate::outbound::Outbound;
use crate::reply::Reply;
use crate::socket;

const MOST_BODY_BYTES: usize = 64 << 20;
const MOST_REDIRECTS: u64 = 100;
/// The time for a response to begin, and for a pause in its body.
const PATIENCE: Duration = Duration::from_secs(30);
/// Servers drop idle connections after a few seconds, and one that is dropped as it is reused fails.
const MOST_IDLE: Duration = Duration::from_secs(4);

type Outgoing = Request<Full<Bytes>>;
type Pooled<C> = Client<C, Full<Bytes>>;

/// The two halves of the client. Only the second needs the system's certificates, which are slow to load.
#[derive(Default)]
pub struct Clients {
    plain: OnceLock<Pooled<HttpConnector>>,
    secure: OnceLock<Result<Pooled<HttpsConnector<HttpConnector>>, String>>,
}

impl Clients {
    /// Gives a Result of `[status, headers, body, 0]`. The body is text, or else a chunk.
    pub fn fetch(
        self: &Arc<Self>,
        outbound: &Outbound,
        call: Result<Call, String>,
        limits: Limits,
        is_text: bool,
    ) -> Result<Reply, Trap> {
        self.exchange(outbound, call, limits, move |head, body| {
            let body = if is_text { Value::text(as_text(body)?) } else { chunks::pack(body) };
            let status = i64::from(head.status.as_u16()).into();
            Ok(body.and_then(|body| {
                Value::record([status, headers::to_value(&head.headers)?, body, Value::ZERO])
            }))
        })
    }

    /// Gives a Result of the body alone.
    pub fn fetch_body(
        self: &Arc<Self>,
        outbound: &Outbound,
        method: &str,
        url: &str,
        body: &str,
    ) -> Result<Reply, Trap> {
        let call = Call::new(method, url, Default::default(), body.into());
        self.exchange(outbound, call, Limits::default(), |_, body| as_text(body).map(Value::text))
    }

    fn exchange(
        self: &Arc<Self>,
        outbound: &Outbound,
        call: Result<Call, String>,
        limits: Limits,
        finish: impl FnOnce(&Parts, &[u8]) -> Result<Result<Value, Trap>, String> + 'static,
    ) -> Result<Reply, Trap> {
        let call = match call {
            Ok(call) => call,
            Err(why) => return Value::err(&format!("cannot send the request: {why}")).map(Reply::Yield),
        };
        let (clients, place) = (self.clone(), call.place().to_owned());
        let within_time = async move {
            let Some(time) = limits.time else {
                return clients.follow(call, limits.redirects, PATIENCE).await;
            };
            let followed =
                tokio::time::timeout(time, clients.follow(call, limits.redirects, time.max(PATIENCE))).await;
            followed.map_err(|_| format!("timed out after {} ms", time.as_millis()))?
        };
        outbound.start(within_time, move |received| {
            match received.and_then(|(head, body)| finish(&head, &body)) {
                Ok(response) => response?.ok(),
                Err(cause) => Value::err(&format!("the request to {place} failed: {cause}")),
            }
        })
    }

    async fn follow(
        &self,
        mut call: Call,
        most: u64,
        patience: Duration,
    ) -> Result<(Parts, Vec<u8>), String> {
        for _ in 0..=most.min(MOST_REDIRECTS) {
            let (mut head, body) = receive(self.send(call.to_request()?)?, patience).await?;
            let is_redirect = most > 0 && matches!(head.status.as_u16(), 301..=303 | 307 | 308);
            match head.headers.get(LOCATION).filter(|_| is_redirect) {
                Some(location) => call = call.redirected(head.status, location)?,
                None => return unpack(&mut head, body).map(|body| (head, body)),
            }
        }
        Err(format!("it is redirected more than {} times", most.min(MOST_REDIRECTS)))
    }

    fn send(&self, request: Outgoing) -> Result<ResponseFuture, String> {
        if request.uri().scheme_str() == Some("http") {
            return Ok(self.plain.get_or_init(|| client(connector())).request(request));
        }
        let secure = self.secure.get_or_init(|| {
            #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds in seconds")]
            let provider = rustls::crypto::ring::default_provider();
            let roots = HttpsConnectorBuilder::new().with_provider_and_native_roots(provider);
            let roots =
                roots.map_err(|_| "this system has no root certificates to check the server's with")?;
            Ok(client(roots.https_only().enable_http1().wrap_connector(connector())))
        });
        Ok(secure.as_ref()?.request(request))
    }
}

fn connector() -> HttpConnector {
    let mut connector = HttpConnector::new();
    connector.enforce_http(false);
    connector.set_nodelay(true);
    connector.set_connect_timeout(Some(socket::CONNECT_PATIENCE));
    connector
}

fn client<C: Connect + Clone>(connector: C) -> Pooled<C> {
    Client::builder(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        .pool_idle_timeout(MOST_IDLE)
        .build(connector)
}

async fn receive(response: ResponseFuture, patience: Duration) -> Result<(Parts, Vec<u8>), String> {
    let silence = || format!("timed out after {} seconds", patience.as_secs());
    let response = tokio::time::timeout(patience, response).await.map_err(|_| silence())?;
    let (head, body) = response.map_err(|error| root_cause(&error))?.into_parts();
    let bytes = body::read(body, MOST_BODY_BYTES, patience).await.map_err(|unread| match unread {
        Unread::TooLarge => too_large(),
        Unread::TooSlow => silence(),
        Unread::Broken(error) => root_cause(&error),
    })?;
    Ok((head, bytes))
}

fn too_large() -> String {
    format!("the response is larger than {} MiB", MOST_BODY_BYTES >> 20)
}

fn as_text(body: &[u8]) -> Result<&str, String> {
    std::str::from_utf8(body).map_err(|_| "the response is not UTF-8, and needs `fetchBytes`".into())
}

/// Undoes a compression, and has the head describe what comes of that.
fn unpack(head: &mut Parts, body: Vec<u8>) -> Result<Vec<u8>, String> {
    let coding = head.headers.get(CONTENT_ENCODING).map(|coding| coding.as_bytes().to_ascii_lowercase());
    let decoder: Box<dyn Read> = match coding.as_deref().filter(|_| !body.is_empty()) {
        Some(b"gzip" | b"x-gzip") => Box::new(MultiGzDecoder::new(&body[..])),
        Some(b"deflate") => Box::new(ZlibDecoder::new(&body[..])),
        _ => return Ok(body),
    };
    let mut plain = Vec::new();
    let read = decoder.take(MOST_BODY_BYTES as u64 + 1).read_to_end(&mut plain);
    if read.map_err(|error| format!("the compressed response is damaged: {error}"))? > MOST_BODY_BYTES {
        return Err(too_large());
    }
    head.headers.remove(CONTENT_ENCODING);
    head.headers.insert(CONTENT_LENGTH, plain.len().into());
    Ok(plain)
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    let root = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    // An IO error does not give what it wraps as its source.
    let layers =
        std::iter::successors(Some(root), |&layer| Some(layer.downcast_ref::<io::Error>()?.get_ref()? as _));
    match layers.last().and_then(|layer| layer.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(flaw)) => {
            format!("the server's certificate is refused: {}", certificate_flaw(flaw))
        }
        _ => root.downcast_ref().map_or_else(|| root.to_string(), files::cause),
    }
}

fn certificate_flaw(flaw: &CertificateError) -> String {
    const UNSIGNED: &str = "no trusted authority has signed it; SSL_CERT_FILE can name one";
    const AUTHORITY: &str =
        "it is marked as an authority's (CA:TRUE), as a self-signed one often is, and a server's must not be";
    match flaw {
        CertificateError::UnknownIssuer => UNSIGNED.into(),
        // Its type is private to the library that checks certificates.
        CertificateError::Other(other) if format!("{other:?}").contains("CaUsedAsEndEntity") => {
            AUTHORITY.into()
        }
        flaw => flaw.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn a_server_that_falls_silent_times_out() {
        for said in ["", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf"] {
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
            let url = format!("http://{}", listener.local_addr().unwrap());
            let response = Clients::default()
                .send(Call::new("GET", &url, Default::default(), Vec::new()).unwrap().to_request().unwrap());
            let server = async {
                let (mut stream, _) = listener.accept().await.unwrap();
                stream.read_u8().await.unwrap();
                stream.write_all(said.as_bytes()).await.unwrap();
                stream
            };
            let (received, _open) = tokio::join!(receive(response.unwrap(), Duration::from_secs(1)), server);
            assert_eq!(received.unwrap_err(), "timed out after 1 seconds");
        }
    }
}
