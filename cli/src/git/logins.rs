//! Passwords and tokens in URLs. They are taken out where a URL comes in, and put back only for git, so that
//! no file or message that is made from a URL can hold one.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::ui::passwords;

struct Login {
    /// The repository that it is for, as [`place`] writes it.
    place: String,
    /// `user:password`, or a token.
    text: Option<String>,
    /// What follows the `?`, such as `private_token=…`.
    query: Option<String>,
}

fn known() -> MutexGuard<'static, Vec<Login>> {
    static KNOWN: Mutex<Vec<Login>> = Mutex::new(Vec::new());
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The URL without its password. On the web the user name and the query go too, as either may be a token.
pub(crate) fn without(url: &str) -> String {
    split_query(&without_login(url)).0.to_owned()
}

/// `url` has no login, in which there could be a `?` too.
fn split_query(url: &str) -> (&str, Option<&str>) {
    let is_http = url
        .split_once("://")
        .is_some_and(|(scheme, _)| passwords::is_http(scheme));
    match url.split_once('?').filter(|_| is_http) {
        Some((start, query)) => (start, Some(query)),
        None => (url, None),
    }
}

fn without_login(url: &str) -> String {
    let stripped = || {
        let (scheme, address) = url.split_once("://")?;
        let login = passwords::login(scheme, address)?;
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
    let login = url
        .split_once("://")
        .and_then(|(scheme, address)| passwords::login(scheme, address));
    let query = split_query(&without_login(url)).1.map(String::from);
    if login.is_some() || query.is_some() {
        // Git would take what follows one of these for the host, and print it.
        let escape = |c: char| match c {
            '@' | '/' | '#' | '?' | ' ' | '"' | '`' | '<' | '>' => format!("%{:02X}", c as u32),
            _ => c.into(),
        };
        known().push(Login {
            place: place(url),
            text: login.map(|login| login.chars().map(escape).collect()),
            query,
        });
    }
    without(url)
}

/// The URL with the login and the query that were set aside for it, if there are any.
pub(crate) fn restored(url: &str) -> String {
    let (place, known) = (place(url), known());
    let mut logins = Vec::from_iter(known.iter().filter(|login| login.place == place));
    // A bare user name does not take the place of a stored password for that user.
    let user = logins.first().and_then(|login| login.text.as_ref());
    let start = user
        .filter(|user| !user.contains(':'))
        .map(|user| format!("{user}:"));
    logins.sort_by_key(|login| {
        !(login.text.as_ref().zip(start.as_ref()))
            .is_some_and(|(text, start)| text.starts_with(start))
    });
    let Some((login, (scheme, address))) = logins.first().zip(on_the_web(url)) else {
        return url.to_owned();
    };
    let user = login.text.as_ref().map(|text| {
        // Without an empty password, git would ask for one, with the token in its prompt.
        let colon = if passwords::is_token(text) && !text.contains(':') {
            ":"
        } else {
            ""
        };
        format!("{text}{colon}@")
    });
    let query = login.query.as_ref().map(|query| format!("?{query}"));
    format!(
        "{scheme}://{}{address}{}",
        user.unwrap_or_default(),
        query.unwrap_or_default()
    )
}

impl Login {
    fn secrets(&self) -> impl Iterator<Item = &str> {
        let password = self.text.iter().map(|text| match text.split_once(':') {
            // Some servers take a token as the user, with no password or with this one.
            Some((token, "" | "x-oauth-basic")) => token,
            Some((_, password)) => password,
            None => text,
        });
        let pairs = self.query.iter().flat_map(|query| query.split('&'));
        password.chain(pairs.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value)))
    }
}

/// Hides the passwords also where a server or a helper repeats one outside a URL.
pub(super) fn hidden(text: &str) -> String {
    let known = known();
    let secrets = known.iter().flat_map(Login::secrets);
    secrets
        // Hiding so short a one would garble the message, and give it away by that.
        .filter(|secret| secret.len() >= 4)
        .fold(passwords::hidden(text), |text, secret| {
            text.replace(secret, "***")
        })
}
