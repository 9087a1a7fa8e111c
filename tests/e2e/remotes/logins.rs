//! Remotes that need a login, and passwords in URLs.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use super::{LIST, donor};
use crate::sandbox::{Folder, Outcome, sandbox};

const PASSWORD: &str = "made@up";

/// Serves donors of these names to user `bot` and to a token, as plain files. Returns `host:port`.
fn serve(folder: &Folder, names: &[&str]) -> String {
    const LOGIN: &str = "Authorization: Basic Ym90Om1hZGVAdXA=";
    // The user `made-up`, with no password.
    const TOKEN: &str = "Authorization: Basic bWFkZS11cDo=";
    for name in names {
        donor(folder, name, "root");
        folder
            .at(format!("root/{name}.git"))
            .git("update-server-info");
    }
    let (server, root) = (TcpListener::bind("127.0.0.1:0").unwrap(), folder.at("root"));
    let address = server.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in server.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
            let Some(path) = request
                .first()
                .and_then(|line| line.split([' ', '?']).nth(1))
            else {
                continue;
            };
            let (status, body) = match std::fs::read(root.path.join(&path[1..])) {
                _ if !request.iter().any(|line| line == LOGIN || line == TOKEN) => (
                    "401 No\r\nWWW-Authenticate: Basic realm=\"lab\"",
                    Vec::new(),
                ),
                Ok(body) => ("200 OK", body),
                Err(_) => ("404 No", Vec::new()),
            };
            let head = format!(
                "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
                body.len()
            );
            _ = stream.write_all(&[head.as_bytes(), &body].concat());
        }
    });
    address
}

fn borrower(folder: &Folder, urls: &[String]) -> Folder {
    let project = folder.project("P").with("no_proxy", "*");
    let entry = |url| format!("<project><url>{url}</url><module>data</module></project>");
    let entries: String = urls.iter().map(entry).collect();
    project.replace(LIST, "</machine>", &format!("{entries}</machine>"));
    project
}

#[track_caller]
fn keeps_secret(outcome: Outcome) -> Outcome {
    let shown = format!("{}{}", outcome.stdout, outcome.stderr);
    assert!(
        !["made@", "made%", "made-", "up@", "-up<"]
            .iter()
            .any(|part| shown.contains(part)),
        "{shown}"
    );
    outcome
}

/// The start of a script that stands for a prompt. It notes if another is open at the same time.
const PROMPT: &str = "cd \"$(dirname \"$0\")\"\n\
    prompt() { mkdir busy || echo overlap >> asked; echo \"$1\" >> asked; sleep 0.1; rmdir busy; }";

#[test]
fn donors_that_need_a_login_ask_for_it_one_at_a_time() {
    let folder = sandbox("prompts");
    let names = ["D", "E", "F"];
    let address = serve(&folder, &names);
    let project = borrower(
        &folder,
        &names.map(|name| format!("http://{address}/{name}.git")),
    );
    project.refuses(
        "refresh",
        &["cannot reach `D`", "cannot reach `F`", "credentials"],
    );
    folder.script(
        "askpass",
        &format!("{PROMPT}\nprompt \"${{1%% *}}\"; case $1 in User*) echo bot;; *) echo {PASSWORD};; esac"),
    );
    keeps_secret(
        project
            .with("GIT_ASKPASS", folder.at("askpass").url())
            .dueca("refresh"),
    );
    assert_eq!(folder.read("asked"), "Username\nPassword\n".repeat(3));
    assert!(project.exists("../F/data/README.md"));
}

#[test]
fn ssh_asks_for_one_passphrase_at_a_time() {
    let folder = sandbox("ssh-prompts");
    let urls = ["D", "E"].map(|name| {
        donor(&folder, name, "root");
        format!("lab:{name}.git")
    });
    let ssh = folder.script(
        "ssh",
        &format!(
            "{PROMPT}\ncase $* in *BatchMode=yes*) echo 'Permission denied' >&2; exit 255;; esac\n\
             prompt passphrase; for last; do :; done; cd root; exec sh -c \"$last\""
        ),
    );
    borrower(&folder, &urls)
        .with("GIT_SSH_COMMAND", ssh)
        .dueca("refresh");
    assert_eq!(folder.read("asked"), "passphrase\n".repeat(2));
}

#[test]
fn a_typed_password_is_used_but_neither_tracked_nor_shown() {
    let folder = sandbox("typed-password").with("no_proxy", "*");
    let address = serve(&folder, &["D"]);
    let (url, project) = (
        format!("http://bot:{PASSWORD}@{address}/D.git"),
        borrower(&folder, &[]),
    );
    keeps_secret(project.try_dueca(&format!("borrow-module data --remote {url}x")))
        .fails(&["cannot reach"]);
    keeps_secret(project.dueca(&format!("borrow-module data --remote {url} --verbose")))
        .says(&["without the password"]);
    project.commit();
    for verb in [
        "update --verbose",
        "status --json",
        "report solo yes fine",
        &format!("copy-module data --newname mine --remote http://{address}/D.git"),
    ] {
        keeps_secret(project.dueca(verb));
    }
    keeps_secret(folder.dueca(&format!("clone {url}")));
    keeps_secret(
        folder
            .with("DAPPS_GITROOT", url.replace("D.git", ""))
            .dueca("search D"),
    );
    project.commit();
    let history = project.git("log --all --patch") + &project.git("tag -n99");
    assert!(history.contains(&format!("http://{address}/D.git")) && !history.contains("bot:"));
}

#[test]
fn a_stored_password_still_works_is_reported_and_spreads_no_further() {
    let folder = sandbox("stored-password");
    let address = serve(&folder, &["D"]);
    let login = format!("http://bot:{PASSWORD}@");
    let project = borrower(&folder, &[format!("{login}{address}/D.git")]);
    keeps_secret(project.dueca("refresh")).says(&["modules.xml` holds a password"]);
    let lock = project.read("dueca.lock");
    assert!(!lock.contains("bot:"));

    project.replace("dueca.lock", "http://", &login);
    project.commit();
    for verb in [
        "status",
        "status --json",
        "refresh --locked",
        "report solo yes fine",
        "refresh",
    ] {
        keeps_secret(project.dueca(verb));
    }
    assert_eq!(project.read("dueca.lock"), lock);
    assert!(!project.read("run/solo/report").contains("bot:"));
    // The message quotes the line, and cuts it at another place each time.
    for blanks in (0..90).step_by(3) {
        let wrong = format!("</url>{}<wrong/>{}", " ".repeat(blanks), " ".repeat(150));
        project.replace(LIST, "</url>", &wrong);
        keeps_secret(project.try_dueca("check")).fails(&["wrong"]);
        project.replace(LIST, &wrong, "</url>");
    }
}

#[test]
fn a_token_as_the_user_or_in_a_query_is_neither_tracked_nor_shown() {
    let folder = sandbox("token");
    let address = serve(&folder, &["D", "E"]);
    let project = borrower(&folder, &[]);
    let (as_user, in_query) = (
        format!("http://made-up@{address}/D.git"),
        format!("http://{address}/E.git?private_token=made-up"),
    );
    let borrow = |url: &str| {
        keeps_secret(project.try_dueca(&format!("borrow-module data --verbose --remote {url}")))
    };
    borrow(&format!("{as_user}x")).fails(&["cannot reach"]);
    borrow(&in_query).fails(&["cannot reach `E`"]);
    borrow(&as_user).succeeds();
    // Git gets the query, or this would not apply.
    let place = folder.at("root/E.git").url();
    folder.git(&format!(
        "config --global 'url.{place}.insteadOf' {in_query}"
    ));
    borrow(&in_query).succeeds();
    project.commit();
    for verb in ["update --verbose", "status --json", "report solo yes fine"] {
        keeps_secret(project.dueca(verb));
    }
    let history = project.git("log --all --patch") + &project.git("tag -n99");
    assert!(history.contains(&format!("{address}/E.git<")) && !history.contains("made-up"));

    project.replace(LIST, "E.git<", "E.git?private_token=made-up<");
    keeps_secret(project.dueca("refresh")).says(&["holds a password, token"]);
    for blanks in (0..90).step_by(3) {
        let wrong = format!("</url>{}<wrong/>{}", " ".repeat(blanks), " ".repeat(150));
        project.replace(LIST, "</url>", &wrong);
        keeps_secret(project.try_dueca("check")).fails(&["wrong"]);
        project.replace(LIST, &wrong, "</url>");
    }
}
