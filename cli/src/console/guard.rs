//! Who may use the console.

use std::fs::{self, File};
use std::io::Read;
use std::net::{IpAddr, SocketAddr};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use axum::extract::connect_info::Connected;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use axum::serve::IncomingStream;
use subtle::ConstantTimeEq;
use tokio::net::TcpListener;
use tokio::sync::OnceCell;

use crate::error::{Context, Result, bail};
use crate::project::is_loopback;

const VARIABLE: &str = "DUECA_CONSOLE_TOKEN";
const HEADERS: [(HeaderName, &str); 3] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(crate) fn token() -> Result<String> {
    match std::env::var(VARIABLE) {
        Ok(token)
            if token.len() >= 16
                && token
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) =>
        {
            Ok(token)
        }
        Ok(_) => {
            bail!("{VARIABLE} is no token"; "give it 16 or more letters, digits, `-` and `_`, or unset it")
        }
        Err(_) => {
            let (source, mut bytes) = ("/dev/urandom", [0; 16]);
            File::open(source)
                .and_then(|mut file| file.read_exact(&mut bytes))
                .on("read", source.as_ref())?;
            Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
        }
    }
}

#[derive(Clone)]
pub(super) struct Caller {
    theirs: SocketAddr,
    ours: Option<SocketAddr>,
    /// It is looked up for the first request of a connection.
    is_other_user: Arc<OnceCell<bool>>,
}

/// Of the socket at `own` that is connected to `other`, in a table of `/proc/net`.
fn owner(table: &str, own: SocketAddr, other: SocketAddr) -> Option<u32> {
    let is = |entry: &str, address: SocketAddr| {
        let octets = match address.ip() {
            IpAddr::V4(ip) => ip.octets().to_vec(),
            IpAddr::V6(ip) => ip.octets().to_vec(),
        };
        let words = String::from_iter(
            octets
                .as_chunks()
                .0
                .iter()
                .map(|word| format!("{:08X}", u32::from_ne_bytes(*word))),
        );
        // An IPv6 socket has an IPv4 address at the end of its own.
        entry.ends_with(&format!("{words}:{:04X}", address.port()))
    };
    table
        .lines()
        .find_map(|line| match Vec::from_iter(line.split_whitespace())[..] {
            // One that is no longer established has no owner, and shows as root's.
            [_, local, remote, "01", _, _, _, user, ..] if is(local, own) && is(remote, other) => {
                user.parse().ok()
            }
            _ => None,
        })
}

impl Connected<IncomingStream<'_, TcpListener>> for Caller {
    fn connect_info(stream: IncomingStream<'_, TcpListener>) -> Self {
        // A WebSocket's small messages must not wait for each other's acknowledgement.
        _ = stream.io().set_nodelay(true);
        Self {
            theirs: *stream.remote_addr(),
            ours: stream.io().local_addr().ok(),
            is_other_user: Arc::default(),
        }
    }
}

impl Caller {
    /// Loopback is open to every user of the computer, and the control socket is not.
    async fn is_other_user(&self) -> bool {
        let (theirs, ours) = (self.theirs, self.ours);
        let look_up = move || {
            let find = |table| owner(&fs::read_to_string(table).ok()?, theirs, ours?);
            let user = ["/proc/net/tcp", "/proc/net/tcp6"]
                .into_iter()
                .find_map(find);
            let own = fs::metadata("/proc/self").map(|process| process.uid()).ok();
            user.is_none_or(|user| user != 0 && Some(user) != own)
        };
        // The tables can be long, and the server's thread must stay free for the emergency stop.
        let on_other_thread = async || tokio::task::spawn_blocking(look_up).await.unwrap_or(true);
        *self.is_other_user.get_or_init(on_other_thread).await
    }
}

fn objection(
    request: &Request,
    is_other_user: bool,
    token: Option<&str>,
) -> Option<(StatusCode, &'static str)> {
    let header = |name| {
        request
            .headers()
            .get(name)
            .map(|value| value.to_str().unwrap_or("?"))
    };
    let host = header(header::HOST).unwrap_or_default();
    let name = host
        .rsplit_once(':')
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or(host, |(name, _)| name);
    // A page cannot give a WebSocket a header of its own, so it offers the token as a subprotocol.
    let offered = header(header::SEC_WEBSOCKET_PROTOCOL).and_then(|names| {
        names
            .split(',')
            .find_map(|name| name.trim().strip_prefix("token."))
    });
    let given = header(header::AUTHORIZATION)
        .and_then(|value| value.strip_prefix("Bearer "))
        .or(offered)
        .unwrap_or_default();
    let has_body = request.method() != Method::GET && request.method() != Method::HEAD;
    let is_command = has_body || request.uri().path() == super::websocket::PATH;
    Some(match token {
        _ if header(header::ORIGIN).is_some_and(|origin| {
            origin
                .split_once("://")
                .is_none_or(|(_, origin)| origin != host)
        }) =>
        {
            (
                StatusCode::FORBIDDEN,
                "another site may not use the console",
            )
        }
        None if !is_loopback(name.trim_matches(['[', ']'])) => (
            StatusCode::FORBIDDEN,
            "the console answers only to the names of loopback",
        ),
        None if is_other_user => (StatusCode::FORBIDDEN, "the console belongs to another user"),
        Some(token) if is_command && !bool::from(given.as_bytes().ct_eq(token.as_bytes())) => (
            StatusCode::UNAUTHORIZED,
            "open the address with its token, as `dueca console` has printed it",
        ),
        // A form on another site cannot send this type.
        _ if has_body
            && header(header::CONTENT_TYPE).is_none_or(|kind| !kind.starts_with(super::JSON)) =>
        {
            (
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "a request has the type application/json",
            )
        }
        _ => return None,
    })
}

pub(super) async fn admit(
    State(token): State<Option<Arc<str>>>,
    ConnectInfo(caller): ConnectInfo<Caller>,
    request: Request,
    next: Next,
) -> Response {
    let is_other_user = token.is_none() && caller.is_other_user().await;
    let mut response = match objection(&request, is_other_user, token.as_deref()) {
        Some((status, reason)) => super::refusal(status, reason),
        None => next.run(request).await,
    };
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

#[test]
fn a_socket_of_another_user_is_found_and_refused() {
    let table = "sl local_address rem_address st tx_queue rx_queue tr tm->when retrnsmt uid\n\
        0: 0100007F:1DB0 0100007F:9C40 01 0:0 0:0 0 1000 0\n\
        1: 0100007F:9C40 0100007F:1DB0 01 0:0 0:0 0 1001 0\n\
        2: 0100007F:9C41 0100007F:1DB0 05 0:0 0:0 0 0 0";
    let at = |port| SocketAddr::from(([127, 0, 0, 1], port));
    assert_eq!(
        [40_000, 40_001].map(|port| owner(table, at(port), at(7600))),
        [Some(1001), None]
    );
    for path in ["/", super::websocket::PATH] {
        let request = Request::get(path)
            .header("host", "localhost:7600")
            .body(Default::default())
            .unwrap();
        let is_refused = |is_other_user| objection(&request, is_other_user, None).is_some();
        assert_eq!([false, true].map(is_refused), [false, true]);
    }
}
