//! Passwords in URLs. They are taken out where a URL comes in, and put back only for git, so that
//! no file or message that is made from a URL can hold one.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::ui::passwords;

struct Login {
    /// The repository that it is for, as [`place`] writes it.
    place: String,
    /// `user:password`, or a token.
    text: String,
}

fn known() -> MutexGuard<'static, Vec<Login>> {
    static KNOWN: Mutex<Vec<Login>> = Mutex::new(Vec::new());
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The URL without its password. On the web the user name goes too, as it is of use to nobody else.
pub(crate) fn without(url: &str) -> String {
    let stripped = || {
        let (scheme, address) = url.split_once("://")?;
        let login = passwords::login(address)?;
        let rest = &address[login.len() + 1..];
        Some(match scheme.contains("ssh") {
            true => format!("{scheme}://{}@{rest}", login.split(':').next()?),
            false => format!("{scheme}://{rest}"),
        })
    };
    stripped().unwrap_or_else(|| url.to_owned())
}

/// A URL of the web in two parts: its scheme, and what follows the user name, if there is one.
fn on_the_web(url: &str) -> Option<(&str, &str)> {
    let (scheme, address) = url
        .split_once("://")
        .filter(|(scheme, _)| !scheme.contains("ssh"))?;
    let user = address.split('/').next()?.rfind('@');
    Some((scheme, user.map_or(address, |at| &address[at + 1..])))
}

/// What the URLs of one repository have in common, whoever logs in and however they end.
pub(crate) fn place(url: &str) -> String {
    let url = without(url);
    let url = url
        .trim_end_matches('/')
        .trim_end_matches(".git")
        .trim_end_matches('/');
    on_the_web(url).map_or(url.into(), |(scheme, address)| {
        format!("{scheme}://{address}")
    })
}

/// Like [`without`], but git will still get the password for that repository during this command.
/// The first one counts, so one that is typed goes before one that is stored.
pub(crate) fn set_aside(url: &str) -> String {
    let address = url.split_once("://").map(|(_, address)| address);
    if let Some(login) = address.and_then(passwords::login) {
        // Git would take what follows one of these for the host, and print it.
        let escape = |c: char| match c {
            '@' | '/' | '#' | '?' | ' ' | '"' | '`' | '<' | '>' => format!("%{:02X}", c as u32),
            _ => c.into(),
        };
        known().push(Login {
            place: place(url),
            text: login.chars().map(escape).collect(),
        });
    }
    without(url)
}

/// The URL with the password that was set aside for it, if there is one.
pub(crate) fn restored(url: &str) -> String {
    let (place, known) = (place(url), known());
    let login = known.iter().find(|login| login.place == place);
    match login.zip(on_the_web(url)) {
        Some((login, (scheme, address))) => format!("{scheme}://{}@{address}", login.text),
        None => url.to_owned(),
    }
}

/// Hides the passwords also where a server or a helper repeats one outside a URL.
pub(super) fn hidden(text: &str) -> String {
    known().iter().fold(passwords::hidden(text), |text, login| {
        let secret = login.text.split_once(':');
        match secret.map_or(&*login.text, |(_, password)| password) {
            // Hiding so short a one would garble the message, and give it away by that.
            secret if secret.len() < 4 => text,
            secret => text.replace(secret, "***"),
        }
    })
}
