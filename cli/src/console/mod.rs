//! The console's server. It hands out the page, and passes its requests on to the control socket.

mod guard;
mod relay;
mod websocket;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};
use serde_json::json;
use tokio::net::TcpListener;
use tokio_util::io::ReaderStream;

pub(crate) use self::guard::token;
use self::relay::{Failure, Relay, is_command, parse_request};
use crate::{control, embedded};

const JSON: &str = "application/json";
const NOT_JSON: &str = "the request is not JSON";

fn refusal(status: StatusCode, reason: &str) -> Response {
    (
        status,
        [(CONTENT_TYPE, JSON)],
        json!({ "error": reason }).to_string(),
    )
        .into_response()
}

async fn asset(uri: Uri) -> Response {
    let wanted = uri
        .path()
        .strip_prefix('/')
        .filter(|path| !path.is_empty())
        .unwrap_or("index.html");
    let kind = match wanted.rsplit('.').next() {
        Some("html") => "text/html",
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/plain",
    };
    match embedded::folder("console").find(|(path, _)| *path == wanted) {
        Some((_, text)) => {
            ([(CONTENT_TYPE, format!("{kind}; charset=utf-8"))], text).into_response()
        }
        None => refusal(StatusCode::NOT_FOUND, "there is no such file"),
    }
}

async fn api(State(relay): State<Relay>, body: Bytes) -> Response {
    let Some(request) = parse_request(&body) else {
        return refusal(StatusCode::BAD_REQUEST, NOT_JSON);
    };
    let answer = if is_command(&request, "subscribe") {
        let feed = relay.send(&request).await;
        feed.map(|feed| Body::from_stream(ReaderStream::new(feed)))
    } else {
        relay.ask(request).await.map(Body::from)
    };
    match answer {
        Ok(answer) => ([(CONTENT_TYPE, JSON)], answer).into_response(),
        Err(cause @ Failure::NotRunning) => refusal(StatusCode::BAD_GATEWAY, cause.reason()),
        Err(cause @ Failure::Overloaded) => {
            refusal(StatusCode::SERVICE_UNAVAILABLE, cause.reason())
        }
    }
}

/// For the node in `folder`, also after that has been started again.
pub(crate) fn serve(
    listener: std::net::TcpListener,
    folder: PathBuf,
    token: Option<String>,
) -> io::Result<()> {
    let router = Router::new()
        .route("/api", post(api))
        .route(websocket::PATH, get(websocket::upgrade))
        .fallback(get(asset))
        .layer(DefaultBodyLimit::max(control::MOST_REQUEST_BYTES))
        .layer(middleware::from_fn_with_state(
            token.map(Arc::from),
            guard::admit,
        ))
        .with_state(Relay::new(folder));
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let service = router.into_make_service_with_connect_info::<guard::Caller>();
    runtime.block_on(async { axum::serve(TcpListener::from_std(listener)?, service).await })
}
