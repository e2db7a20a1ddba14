//! HTTP/1.1 on hyper, and the values that requests and responses are to programs.

mod body;
mod client;
mod headers;
mod pending;
mod request;
mod server;
mod socket;

pub use client::Clients;
pub use pending::Requests;
pub use request::{Call, Limits};
pub use server::{Shape, serve};
