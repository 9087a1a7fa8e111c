//! Finding the password or token in a URL, and keeping it out of what is shown.

/// Whether a user name has the looks of an access token, which some servers take in that place.
pub(crate) fn is_token(user: &str) -> bool {
    const STARTS: [&str; 6] = ["ghp_", "gho_", "ghs_", "ghu_", "github_pat_", "glpat-"];
    STARTS.iter().any(|start| user.starts_with(start))
        || (user.len() >= 32 && user.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// Whether the text ends in `http` or `https`. There, any user name may be a token, and so may a query.
pub(crate) fn is_http(scheme: &str) -> bool {
    let scheme = scheme.to_ascii_lowercase();
    scheme.ends_with("http") || scheme.ends_with("https")
}

/// Whether the text has a colon that cannot be that of `host:port`.
fn has_password(text: &str) -> bool {
    let after = text.split_once(':').filter(|_| !text.starts_with('['));
    after.is_some_and(|(_, after)| !after.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The `user:password` or the token that `address`, a URL without its `scheme://`, starts with.
pub(crate) fn login<'a>(scheme: &str, address: &'a str) -> Option<&'a str> {
    let authority = address.split('/').next()?;
    match authority.rsplit_once('@') {
        Some((login, _)) => {
            (is_http(scheme) || login.contains(':') || is_token(login)).then_some(login)
        }
        // People paste passwords that hold a slash.
        None if has_password(authority) => Some(address.split_once('@')?.0),
        None => None,
    }
}

/// Passes each word that follows `mark` through `hide`, which also gets the text before and after it.
fn hide_after(mark: &str, text: &str, hide: impl Fn(&str, &str, &str) -> Option<String>) -> String {
    let (mut shown, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once(mark) {
        let end = after.find(|c: char| c.is_whitespace() || c.is_control() || "`<>\"".contains(c));
        let (word, following) = after.split_at(end.unwrap_or(after.len()));
        let replacement = hide(before, word, following);
        rest = if replacement.is_some() {
            following
        } else {
            after
        };
        shown.extend([before, mark, &replacement.unwrap_or_default()]);
    }
    shown + rest
}

/// The word with stars for its query. A quote or a full stop after it stays.
fn without_query(word: &str) -> Option<String> {
    let (start, query) = word.split_once('?')?;
    let secret = query.trim_end_matches(['\'', ':', '.', ',', ')']);
    (!secret.is_empty()).then(|| format!("{start}?***{}", &query[secret.len()..]))
}

/// The text with stars for each login or query of a URL that may hold a secret.
pub(crate) fn hidden(text: &str) -> String {
    // A message shortens a long line of a file with dots, which may fall within a URL.
    let text = hide_after("://", text, |scheme, word, _| {
        let start = || word.split_once("...").map(|(start, _)| start);
        let is_secret = |start: &&str| is_http(scheme) || has_password(start) || is_token(start);
        let secret = login(scheme, word).or_else(|| {
            start()
                .filter(|start| !start.contains('/'))
                .filter(is_secret)
        })?;
        Some(format!("***{}", &word[secret.len()..]))
    });
    let text = hide_after("://", &text, |scheme, word, _| {
        without_query(word).filter(|_| is_http(scheme))
    });
    let text = hide_after("...", &text, |_, word, _| {
        let (end, rest) = word.rsplit_once('@')?;
        (!end.ends_with("***")).then(|| format!("***@{rest}"))
    });
    hide_after("...", &text, |_, word, following| {
        let tag = following
            .strip_prefix("</")
            .and_then(|tag| tag.split('>').next());
        let may_be_query = !word.is_empty() && !word.contains('/') && !word.ends_with(".git");
        without_query(word).or_else(|| {
            (may_be_query && tag.is_some_and(|tag| tag.ends_with("url"))).then(|| "***".into())
        })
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
            ("'HTTPS://s3cr-et@h/X': no", "'HTTPS://***@h/X': no"),
            (
                "'https://h/X?private_token=a&b=c/': no",
                "'https://h/X?***': no",
            ),
            (
                "https://t@h/X?k=v https://i/Y",
                "https://***@h/X?*** https://i/Y",
            ),
            ("<url>https://s3c...", "<url>https://***..."),
            (".../X.git?token=abc</url>", ".../X.git?***</url>"),
            ("...ken=abc</url>", "...***</url>"),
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
