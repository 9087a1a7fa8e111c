//! The console's server. It hands out the page, and passes its requests on to the control socket.

mod guard;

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
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, UnixStream};
use tokio_util::io::ReaderStream;

pub(crate) use self::guard::token;
use crate::{control, embedded};

const JSON: &str = "application/json";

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

async fn forward(folder: &std::path::Path, request: &Value) -> io::Result<Body> {
    let stream = control::open(folder)?;
    stream.set_nonblocking(true)?;
    let mut stream = UnixStream::from_std(stream)?;
    stream.write_all(format!("{request}\n").as_bytes()).await?;
    if request["command"] == "subscribe" {
        return Ok(Body::from_stream(ReaderStream::new(stream)));
    }
    let mut line = String::new();
    match BufReader::new(stream).read_line(&mut line).await? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(line.into()),
    }
}

async fn api(State(folder): State<Arc<PathBuf>>, body: Bytes) -> Response {
    let Ok(request) = serde_json::from_slice(&body) else {
        return refusal(StatusCode::BAD_REQUEST, "the request is not JSON");
    };
    match forward(&folder, &request).await {
        Ok(answer) => ([(CONTENT_TYPE, JSON)], answer).into_response(),
        Err(_) => refusal(StatusCode::BAD_GATEWAY, "the simulation is not running"),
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
        .fallback(get(asset))
        .layer(DefaultBodyLimit::max(control::MOST_REQUEST_BYTES))
        .layer(middleware::from_fn_with_state(
            token.map(Arc::from),
            guard::admit,
        ))
        .with_state(Arc::new(folder));
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let service = router.into_make_service_with_connect_info::<guard::Caller>();
    runtime.block_on(async { axum::serve(TcpListener::from_std(listener)?, service).await })
}
