//! Serves one connection. Each request, once read whole, begins a strand.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hyper::body::{Bytes, Incoming};
use hyper::header::{CONNECTION, HeaderValue};
use hyper::http::request::Parts;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use value::{Trap, Value, lock};

use super::body::{self, Unread};
use super::headers;
use super::pending::{Answer, Requests, refusal};
use super::socket::{Peer, Socket};
use crate::events::{Cause, Events, Responder};
use crate::life::{Life, Phase};
use crate::socket::hang_up;

const MOST_HEADER_BYTES: usize = 64 << 10;
const MOST_BODY_BYTES: usize = 16 << 20;
/// The time for a request's head, for a pause in its body, and for an idle connection.
const PATIENCE: Duration = Duration::from_secs(10);

/// The fields of a request.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Current,
    /// Without the method, for programs that name their own port.
    Early,
}

pub fn serve(events: Events, requests: Arc<Requests>, mut stream: TcpStream, shape: Shape) {
    let Some(handlers) = events.handlers.upgrade() else { return };
    let (responder, delivery) = (handlers.responder(), events.life.deliveries.ticket());
    tokio::spawn(async move {
        converse(&events.life, &requests, responder, &mut stream, shape).await;
        drop(delivery);
        hang_up(stream).await;
    });
}

/// A connection that fails is the client's affair, so nothing is reported.
async fn converse(
    life: &Life,
    requests: &Requests,
    responder: Responder,
    stream: &mut TcpStream,
    shape: Shape,
) {
    let (peer, responder) = (&Arc::new(Peer::default()), &Mutex::new(responder));
    let service = service_fn(|request| {
        peer.set_waiting(true);
        async move {
            let answer = respond(requests, peer, responder, request, shape).await;
            peer.set_waiting(false);
            Ok::<_, Infallible>(answer)
        }
    });
    let mut builder = Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_header_size(MOST_HEADER_BYTES);
    // Copying a small answer behind its head costs less than a vectored write.
    builder.writev(false);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(Socket::new(stream, peer)), service));
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        () = life.reached(Phase::Draining) => connection.as_mut().graceful_shutdown(),
    }
    _ = connection.await;
}

async fn respond(
    requests: &Requests,
    peer: &Arc<Peer>,
    responder: &Mutex<Responder>,
    request: Request<Incoming>,
    shape: Shape,
) -> Answer {
    let (head, body) = request.into_parts();
    let body = match body::read(body, MOST_BODY_BYTES, PATIENCE).await {
        Ok(body) => Bytes::from(body),
        Err(unread) => {
            let mut answer = refusal(match unread {
                Unread::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
                Unread::TooSlow => StatusCode::REQUEST_TIMEOUT,
                Unread::Broken(_) => StatusCode::BAD_REQUEST,
            });
            answer.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            return answer;
        }
    };
    let (claim, answer) = requests.add(peer.clone(), head.method == Method::HEAD, body.clone());
    let id = claim.id;
    lock(responder)(Cause::Request(claim), to_value(head, body, id, shape));
    answer.await.unwrap_or_else(|_| refusal(StatusCode::INTERNAL_SERVER_ERROR))
}

fn to_value(head: Parts, body: impl AsRef<[u8]>, id: i64, shape: Shape) -> Result<Value, Trap> {
    let url = Value::text(head.uri.path_and_query().map_or("/", |target| target.as_str()))?;
    let (headers, body) =
        (headers::to_value(&head.headers)?, Value::text(&String::from_utf8_lossy(body.as_ref()))?);
    match shape {
        Shape::Current => Value::record([Value::text(head.method.as_str())?, url, headers, body, id.into()]),
        Shape::Early => Value::record([url, headers, body, id.into()]),
    }
}
