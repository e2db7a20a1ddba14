//! The client. All of a program's requests share its pool of connections.

use std::error::Error;
use std::sync::OnceLock;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::CONTENT_LENGTH;
use hyper::http::response::Parts;
use hyper::{HeaderMap, Method, Request};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::{Connect, HttpConnector};
use hyper_util::client::legacy::{Client, ResponseFuture};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use value::{Trap, Value};

use super::body::{self, Unread};
use super::{headers_from_value, headers_to_value};
use crate::reply::Reply;
use crate::socket;

const MOST_BODY_BYTES: usize = 64 << 20;
/// The time for a response to begin, and for a pause in its body.
const PATIENCE: Duration = Duration::from_secs(30);
/// Servers drop idle connections after a few seconds, and one that is dropped as it is reused fails.
const MOST_IDLE: Duration = Duration::from_secs(4);
const INVALID: &str = "Failed to construct request, invalid body provided";

type Outgoing = Request<Full<Bytes>>;
type Pooled<C> = Client<C, Full<Bytes>>;

/// The two halves of the client. Only the second needs the system's certificates, which are slow to load.
#[derive(Default)]
pub struct Clients {
    plain: OnceLock<Pooled<HttpConnector>>,
    secure: OnceLock<Result<Pooled<HttpsConnector<HttpConnector>>, String>>,
}

impl Clients {
    /// From `[method, url, headers, body]` to a Result of `[status, headers, body, 0]`.
    pub fn fetch(&self, request: &Value) -> Result<Reply, Trap> {
        let (method, url, body) = (request.field(0)?, request.field(1)?, request.field(3)?);
        let headers = headers_from_value(&request.field(2)?)?;
        let request = build(method.as_str()?, url.as_str()?, headers, body.as_str()?);
        Ok(self.exchange(request, |head, body| {
            if head.headers.values().any(|value| std::str::from_utf8(value.as_bytes()).is_err()) {
                return Value::err("Malformed headers encountered");
            }
            let status = i64::from(head.status.as_u16()).into();
            Value::record([status, headers_to_value(&head.headers)?, Value::text(body)?, Value::ZERO])?.ok()
        }))
    }

    /// Gives a Result of the body alone.
    pub fn fetch_body(&self, method: &str, url: &str, body: &str) -> Reply {
        self.exchange(build(method, url, Some(HeaderMap::new()), body), |_, body| Value::text(body)?.ok())
    }

    fn exchange(&self, request: Option<Outgoing>, finish: fn(&Parts, &str) -> Result<Value, Trap>) -> Reply {
        let sent = request.map(|request| {
            // The rest of a URL may hold secrets, and messages get logged.
            let authority = request.uri().authority().map_or("", |authority| authority.as_str());
            (authority.rsplit('@').next().unwrap_or_default().to_owned(), self.send(request))
        });
        Reply::Pending(Box::pin(async move {
            let Some((host, response)) = sent else { return Value::err(INVALID) };
            match async { receive(response?, PATIENCE).await }.await {
                Ok((head, body)) => finish(&head, &body),
                Err(cause) => Value::err(&format!("the request to {host} failed: {cause}")),
            }
        }))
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

fn build(method: &str, url: &str, headers: Option<HeaderMap>, body: &str) -> Option<Outgoing> {
    let mut request = Request::new(Bytes::copy_from_slice(body.as_bytes()).into());
    *request.method_mut() = Method::from_bytes(method.as_bytes()).ok()?;
    *request.uri_mut() = url.parse().ok()?;
    *request.headers_mut() = headers?;
    if let Some(length) = request.headers_mut().get_mut(CONTENT_LENGTH) {
        *length = body.len().into();
    }
    // A port that is no number would be taken for the default.
    let (uri, after_host) = (request.uri(), url_after_host(request.uri())?);
    let is_valid =
        matches!(uri.scheme_str(), Some("http" | "https")) && (after_host.len() <= 1 || uri.port().is_some());
    is_valid.then_some(request)
}

fn url_after_host(uri: &hyper::Uri) -> Option<&str> {
    uri.authority()?.as_str().rsplit('@').next()?.strip_prefix(uri.host().filter(|host| !host.is_empty())?)
}

async fn receive(response: ResponseFuture, patience: Duration) -> Result<(Parts, String), String> {
    let silence = || format!("timed out after {} seconds", patience.as_secs());
    let response = tokio::time::timeout(patience, response).await.map_err(|_| silence())?;
    let (head, body) = response.map_err(|error| root_cause(&error))?.into_parts();
    let bytes = body::read(body, MOST_BODY_BYTES, patience).await.map_err(|unread| match unread {
        Unread::TooLarge => format!("the response is larger than {} MiB", MOST_BODY_BYTES >> 20),
        Unread::TooSlow => silence(),
        Unread::Broken(error) => root_cause(&error),
    })?;
    Ok((head, String::from_utf8(bytes).map_err(|_| "the response is not UTF-8")?))
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    let root = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    root.downcast_ref().map_or_else(|| root.to_string(), files::cause)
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
            let response = Clients::default().send(build("GET", &url, Some(HeaderMap::new()), "").unwrap());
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
