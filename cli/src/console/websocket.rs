//! Requests and feeds over a WebSocket. A browser has only six HTTP connections for all its tabs,
//! and WebSockets do not count among them.

use axum::extract::State;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use dueca_dco::json::Json;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::net::UnixStream;
use tokio::task::JoinSet;

use super::relay::{Relay, is_command, parse_request};
use crate::control::MOST_REQUEST_BYTES;

pub(super) const PATH: &str = "/api/socket";
/// A page that offers its token as a subprotocol offers this one too, for the server to choose.
const SUBPROTOCOL: &str = "dueca";

pub(super) async fn upgrade(State(relay): State<Relay>, upgrade: WebSocketUpgrade) -> Response {
    upgrade
        .protocols([SUBPROTOCOL])
        .read_buffer_size(4 << 10)
        .max_frame_size(MOST_REQUEST_BYTES)
        .max_message_size(MOST_REQUEST_BYTES)
        .on_upgrade(async |socket| _ = serve(socket, relay).await)
}

fn failure(id: &Json, reason: &str) -> Message {
    Message::text(Json::object([("id", id.clone()), ("error", reason.into())]).to_string())
}

/// The next request, or `None` when the client has gone. Requests that are not JSON are errors.
async fn receive(socket: &mut WebSocket) -> Option<Result<Json, &'static str>> {
    loop {
        match socket.recv().await?.ok()? {
            Message::Ping(_) | Message::Pong(_) | Message::Close(_) => {}
            message => return Some(parse_request(&message.into_data()).ok_or(super::NOT_JSON)),
        }
    }
}

async fn answer(relay: Relay, request: Json) -> Message {
    let id = request.get("id").clone();
    match relay.ask(request).await {
        Ok(line) => Message::text(format!(r#"{{"id":{id},"answer":{}}}"#, line.trim_end())),
        Err(cause) => failure(&id, cause.reason()),
    }
}

/// Each request goes to the node at once, so none waits for the answer to an earlier one.
async fn serve(mut socket: WebSocket, relay: Relay) -> Result<(), axum::Error> {
    let mut answers = JoinSet::new();
    loop {
        tokio::select! {
            Some(Ok(answer)) = answers.join_next() => socket.send(answer).await?,
            request = receive(&mut socket) => match request {
                None => return Ok(()),
                Some(Err(reason)) => socket.send(failure(&Json::Null, reason)).await?,
                Some(Ok(request)) if is_command(&request, "subscribe") => {
                    match relay.send(&request).await {
                        Ok(feed) => pass_on(feed, &mut socket).await?,
                        Err(cause) => socket.send(failure(request.get("id"), cause.reason())).await?,
                    }
                    return socket.send(Message::Close(None)).await;
                }
                Some(Ok(request)) => _ = answers.spawn(answer(relay.clone(), request)),
            },
        }
    }
}

/// Sends a feed as messages of whole lines, until the node or the client ends it.
async fn pass_on(feed: UnixStream, socket: &mut WebSocket) -> Result<(), axum::Error> {
    let (mut feed, mut lines) = (BufReader::new(feed), Vec::new());
    loop {
        tokio::select! {
            request = receive(socket) => if request.is_none() {
                return Ok(());
            },
            read = feed.read_until(b'\n', &mut lines) => {
                if read.is_err() || !lines.ends_with(b"\n") {
                    return Ok(());
                }
                if !feed.buffer().contains(&b'\n') {
                    socket.send(Message::text(&*String::from_utf8_lossy(&lines))).await?;
                    lines.clear();
                    // A feed that always has more must not keep the thread from an emergency stop.
                    tokio::task::yield_now().await;
                }
            }
        }
    }
}
