//! The console's WebSocket, and what keeps the way free for the emergency stop.

use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};
use tungstenite::client::ClientRequestBuilder;
use tungstenite::{Error, HandshakeError, Message, WebSocket};

use super::console;
use super::mock::{MockNode, Reply, status};
use super::server::{JSON, request};
use crate::process::eventually;
use crate::sandbox::sandbox;

struct Socket(WebSocket<TcpStream>);

impl Socket {
    /// The error is the HTTP status of a refusal.
    fn open(address: &str, host: &str, origin: &str) -> Result<Self, u16> {
        let stream = TcpStream::connect(address).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let uri = format!("ws://{host}/api/socket").parse().unwrap();
        let request = ClientRequestBuilder::new(uri).with_header("Origin", origin);
        match tungstenite::client(request, stream) {
            Ok((socket, _)) => Ok(Self(socket)),
            Err(HandshakeError::Failure(Error::Http(refusal))) => Err(refusal.status().as_u16()),
            Err(other) => panic!("{other}"),
        }
    }

    fn of_page(address: &str) -> Self {
        Self::open(address, address, &format!("http://{address}")).unwrap()
    }

    fn send(&mut self, request: impl ToString) {
        self.0.send(Message::text(request.to_string())).unwrap();
    }

    fn ask(&mut self, request: impl ToString) -> Value {
        self.send(request);
        serde_json::from_slice(&self.0.read().unwrap().into_data()).unwrap()
    }
}

#[test]
fn the_socket_is_for_the_own_page_only_and_takes_requests_of_limited_size() {
    let folder = sandbox("socket-guard");
    let node = MockNode::start(&folder, |command| match command {
        "status" => status(json!({ "tick": 7 })),
        _ => Reply::HangUp,
    });
    let (_console, address) = console(&folder);
    for (host, origin) in [
        (&*address, "http://elsewhere.example"),
        (&*address, "null"),
        ("elsewhere.example", "http://elsewhere.example"),
    ] {
        assert_eq!(Socket::open(&address, host, origin).err(), Some(403));
    }
    let mut socket = Socket::of_page(&address);
    assert_eq!(socket.ask("{")["error"], "the request is not JSON");
    assert_eq!(
        socket.ask(json!({ "id": 1, "command": "status" })),
        json!({ "id": 1, "answer": { "status": { "tick": 7 } } })
    );
    assert_eq!(
        socket.ask(json!({ "id": 2, "command": "quit" })),
        json!({ "id": 2, "error": "the simulation is not running" })
    );
    // The server may close the socket before all of it is sent.
    _ = socket.0.send(Message::text(
        " ".repeat(66_000) + r#"{"command":"status"}"#,
    ));
    assert!(socket.0.read().is_err());
    assert_eq!(node.commands(), ["status", "quit"]);
}

#[test]
fn unanswered_requests_and_busy_feeds_leave_room_for_the_stop() {
    let folder = sandbox("socket-room");
    let node = MockNode::start(&folder, |command| match command {
        "emergency" => status(json!({ "settled": true })),
        "subscribe" => Reply::Flood(json!({ "key": 0 })),
        _ => Reply::Silence,
    });
    let (_console, address) = console(&folder);
    let host = format!("Host: {address}");
    let post = |body| request(&address, "/api", &[&host, JSON], body);

    let mut polling = Socket::of_page(&address);
    (1..=96).for_each(|id| polling.send(json!({ "id": id, "command": "status" })));
    eventually(
        || (node.commands().len() == 96).then_some(()),
        || format!("{:?}", node.commands()),
    );
    // The node counts these clients until it answers them, also when their page has gone.
    drop(polling);
    let mut socket = Socket::of_page(&address);
    assert_eq!(
        socket.ask(json!({ "command": "start" }))["error"],
        "the simulation has not answered the earlier requests"
    );
    assert!(post(r#"{"command":"start"}"#).starts_with("HTTP/1.1 503"));

    let mut feed = Socket::of_page(&address);
    feed.send(json!({ "command": "subscribe" }));
    let lines = feed.0.read().unwrap().into_text().unwrap();
    assert!(lines.ends_with('\n') && lines.lines().all(|line| line == r#"{"key":0}"#));
    // It reads until the console is ended with the test.
    std::thread::spawn(move || while feed.0.read().is_ok() {});

    let answer = socket.ask(json!({ "command": "emergency" }));
    assert_eq!(answer["answer"]["status"]["settled"], true);
    assert!(post(r#"{"command":"emergency"}"#).contains(r#""settled":true"#));
    assert_eq!(
        node.commands()[96..],
        ["subscribe", "emergency", "emergency"]
    );
}
