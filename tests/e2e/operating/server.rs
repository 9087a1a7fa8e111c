use std::io::{Read, Write};
use std::net::TcpStream;

use super::{background, start};
use crate::running::RunFolder;

const STATUS: &str = r#"{"command":"status"}"#;
pub(super) const JSON: &str = "Content-Type: application/json";

/// A POST if there is a body. Returns the whole answer.
pub(super) fn request(address: &str, path: &str, headers: &[&str], body: &str) -> String {
    let (method, headers) = (
        if body.is_empty() { "GET" } else { "POST" },
        headers.join("\r\n"),
    );
    let mut stream = TcpStream::connect(address).unwrap();
    _ = write!(
        stream,
        "{method} {path} HTTP/1.1\r\n{headers}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let mut answer = String::new();
    _ = stream.read_to_string(&mut answer);
    answer
}

#[test]
fn a_run_serves_its_console_to_its_own_page_only_and_ends_it() {
    let run = RunFolder::new("served");
    let mut node = background(&run.0, "run --debug");
    let address = node.says("Console http://").replace('/', "");
    assert!(address.starts_with("127.0.0.1:"));
    let (host, origin) = (
        &format!("Host: {address}"),
        &format!("Origin: http://{address}"),
    );
    let page = request(&address, "/", &[host], "");
    assert!(
        page.contains("default-src 'self'")
            && page.contains("frame-ancestors 'none'")
            && page.contains("Emergency stop")
    );
    assert!(
        request(&address, "/api", &[host, origin, JSON], STATUS)
            .contains(r#""confirmed":"Inactive""#)
    );
    let quit = r#"{"command":"quit"}"#;
    for (path, headers, body, status) in [
        (
            "/api",
            &[host, "Origin: http://elsewhere.example", JSON][..],
            quit,
            403,
        ),
        ("/api", &[host, "Origin: null", JSON], quit, 403),
        (
            "/api",
            &[
                "Host: elsewhere.example",
                "Origin: http://elsewhere.example",
                JSON,
            ],
            quit,
            403,
        ),
        ("/", &["Host: 127.0.0.1.elsewhere.example"], "", 403),
        ("/api", &[host, "Content-Type: text/plain"], quit, 415),
        ("/api", &[host, JSON], &(" ".repeat(66_000) + quit), 413),
        ("/api", &[host, JSON], "{", 400),
        ("/../templates/module/Cargo.toml.j2", &[host], "", 404),
    ] {
        let answer = request(&address, path, headers, body);
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}")),
            "{headers:?}: {answer}"
        );
    }
    run.0.dueca("ctl start");
    node.signal("INT");
    // Its stderr ends only when the console has.
    node.finish().succeeds();
}

#[test]
#[ignore = "needs iproute2"]
fn beyond_loopback_commands_need_the_token() {
    let run = RunFolder::new("token");
    let _node = start(&run, "");
    run.0
        .write("ask.py", include_str!("../fixtures/ask_console.py"));
    let script = format!(
        "ip link set lo up; ip address add 10.0.0.1 dev lo; python3 ask.py \"{}\"",
        crate::sandbox::DUECA
    );
    let answers = run
        .0
        .run(
            "unshare",
            &format!("--map-root-user --net sh -ec '{script}'"),
        )
        .succeeds();
    assert_eq!(
        answers.stdout,
        "POST 401 401 200\nsocket 401 401 101\nsubprotocol 401 401 101\n"
    );
}
