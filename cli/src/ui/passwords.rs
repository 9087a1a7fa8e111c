//! Finding the password in a URL, and keeping it out of what is shown.

/// Whether a user name is in fact an access token, which some servers take in that place.
fn is_token(user: &str) -> bool {
    const STARTS: [&str; 6] = ["ghp_", "gho_", "ghs_", "ghu_", "github_pat_", "glpat-"];
    STARTS.iter().any(|start| user.starts_with(start))
        || (user.len() >= 32 && user.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// Whether the text has a colon that cannot be that of `host:port`.
fn has_password(text: &str) -> bool {
    let after = text.split_once(':').filter(|_| !text.starts_with('['));
    after.is_some_and(|(_, after)| !after.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The `user:password` or the token that `address`, a URL without its `scheme://`, starts with.
pub(crate) fn login(address: &str) -> Option<&str> {
    let authority = address.split('/').next()?;
    match authority.rsplit_once('@') {
        Some((login, _)) => (login.contains(':') || is_token(login)).then_some(login),
        // People paste passwords that hold a slash.
        None if has_password(authority) => Some(address.split_once('@')?.0),
        None => None,
    }
}

/// Replaces by stars what `secret` finds at the start of each word that follows `mark`.
fn hide_after(mark: &str, text: &str, secret: impl Fn(&str) -> Option<&str>) -> String {
    let (mut shown, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once(mark) {
        shown.extend([before, mark]);
        let mut words = after.split(|c: char| c.is_whitespace() || "`<>\"".contains(c));
        let found = words.next().and_then(&secret);
        shown.extend(found.map(|_| "***"));
        rest = &after[found.map_or(0, str::len)..];
    }
    shown + rest
}

/// The text with stars for the login of each URL that has a password.
pub(crate) fn hidden(text: &str) -> String {
    // A message shortens a long line of a file with dots, which may fall within a URL.
    let text = hide_after("://", text, |word| {
        let start = || word.split_once("...").map(|(start, _)| start);
        let is_secret = |start: &&str| has_password(start) || is_token(start);
        login(word).or_else(|| {
            start()
                .filter(|start| !start.contains('/'))
                .filter(is_secret)
        })
    });
    hide_after("...", &text, |word| {
        let (end, _) = word.rsplit_once('@')?;
        (!end.ends_with("***")).then_some(end)
    })
}

#[cfg(test)]
mod tests {
    use super::hidden;

    #[test]
    fn a_password_or_a_token_becomes_stars() {
        for (text, shown) in [
            ("at `https://a:b@h/X`.", "at `https://***@h/X`."),
            ("http://a:p@ss@h:80/X", "http://***@h:80/X"),
            ("http://a:p/q@h/X", "http://***@h/X"),
            ("http://:1@h ftp://c:2@i", "http://***@h ftp://***@i"),
            ("https://ghp_abc@h/X", "https://***@h/X"),
            ("<url>https://a:sec...", "<url>https://***..."),
            ("...ret@h/X</url>", "...***@h/X</url>"),
        ] {
            assert_eq!(hidden(text), shown);
        }
    }

    #[test]
    fn other_addresses_stay_as_they_are() {
        let text =
            "ssh://git@h:22/X git@h:X http://h:80/a@b ws://[::1]:80/a@b ws://HOST:PORT dgr:///X";
        assert_eq!(hidden(text), text);
    }
}
