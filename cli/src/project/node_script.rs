//! What a node's script says of the network, as far as that can be read without running it.
//!
//! A script runs once, on its own computer, so only literal values count here.

use std::net::{IpAddr, ToSocketAddrs, UdpSocket};
use std::path::Path;

use dueca_codegen::internal::Source;
use fancy_regex::Regex;

use super::Script;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct NodeScript {
    pub(crate) number: Option<u8>,
    pub(crate) count: Option<u8>,
    /// Unless it is a wildcard.
    pub(crate) interface: Option<String>,
    pub(crate) master: Option<String>,
    pub(crate) is_master: bool,
    /// Every address that it has, and the host of every URL.
    pub(crate) hosts: Vec<String>,
}

fn captures<'a>(pattern: &str, text: &'a str) -> Vec<&'a str> {
    let regex = Regex::new(pattern).expect("the patterns of this file are valid");
    let found = regex.captures_iter(text).flatten();
    found
        .filter_map(|found| Some(found.get(1)?.as_str()))
        .collect()
}

fn host_of(url: &str) -> Option<String> {
    let authority = url
        .split_once("://")
        .map_or(url, |(_, rest)| rest)
        .split('/')
        .next()?;
    let host = match authority.strip_prefix('[') {
        Some(rest) => rest.split(']').next()?,
        None if authority.parse::<IpAddr>().is_ok() => authority,
        None => authority.split(':').next()?,
    };
    let is_wildcard = host
        .parse()
        .is_ok_and(|ip: IpAddr| ip.is_unspecified() || ip.is_multicast());
    super::host(host).ok().filter(|_| !is_wildcard)
}

/// Whether a host is this computer.
pub(crate) fn is_here(host: &str) -> bool {
    let mut addresses = (host, 0).to_socket_addrs().into_iter().flatten();
    addresses.any(|address| UdpSocket::bind(address).is_ok())
}

pub(crate) fn is_loopback(host: &str) -> bool {
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

impl NodeScript {
    pub(crate) fn read(folder: &Path) -> Self {
        let read = |script: Script| {
            let source = Source::read(&folder.join(script.files()[0])).ok()?;
            Some(Self::scan(&source.text, script))
        };
        read(Script::Python)
            .or_else(|| read(Script::Scheme))
            .unwrap_or_default()
    }

    fn scan(text: &str, script: Script) -> Self {
        let comment = if script == Script::Python { '#' } else { ';' };
        let code = text
            .lines()
            .flat_map(|line| [line.split(comment).next().unwrap_or(""), "\n"]);
        let code: String = code.collect();
        const WORD: &str = r#"("[^"\n]*"|'[^'\s]*'|[\w-]+)"#;
        // A name stands for the literal that it was first given.
        let value = |word: &str| {
            let name = fancy_regex::escape(word);
            let pattern = format!(r"(?m)(?:^\s*{name}\s*=|\(define\s+{name})\s*{WORD}\s*\)?\s*$");
            let literal = match word.starts_with(|c: char| c.is_ascii_digit() || "\"'".contains(c))
            {
                true => word,
                false => captures(&pattern, &code).first()?,
            };
            Some(literal.trim_matches(['"', '\'']).to_owned())
        };
        let first = |pattern: &str| captures(pattern, &code).into_iter().find_map(value);
        let parameter = |name: &str| {
            first(&format!(r#"\b{name}["']?\s*[=,]?\s*{WORD}"#)).and_then(|url| host_of(&url))
        };
        const MANAGER: &str = r"(?:ObjectManager\(|make-object-manager)\s*(?:'node-id\s+)?";
        let number = |pattern: String| first(&pattern)?.parse().ok();
        let texts = captures(r#"["']([^"'\s]+)["']"#, &code).into_iter();
        let is_address = |text: &&str| text.contains("://") || text.parse::<IpAddr>().is_ok();
        let interface = parameter("if[-_]address");
        Self {
            number: number(format!("{MANAGER}{WORD}")),
            count: number(format!(r"{MANAGER}[\w-]+[\s,]+(?:'no-of-nodes\s+)?{WORD}")),
            hosts: texts
                .filter(is_address)
                .filter_map(host_of)
                .chain(interface.clone())
                .collect(),
            master: parameter("config[-_]url"),
            is_master: captures("(NetMaster|net-master)", &code).len() == 1
                && captures("(NetPeer|net-peer)", &code).is_empty(),
            interface,
        }
    }
}

#[test]
fn literals_are_found_in_both_languages_and_through_a_name() {
    let python = "# if_address='10.9.9.9'\nme = 2\nno_of_nodes = 3 # all\nhere = '10.0.0.2'\n\
        dueca.ObjectManager(\n me, no_of_nodes)\n\
        dueca.NetPeer().param(('if-address', here), config_url=\"ws://host.lab:7500/config\")";
    let scheme = "(define me 2)\n(make-object-manager me 3) ; 'if-address \"10.9.9.9\"\n\
        (make-dueca-net-peer 'if-address \"10.0.0.2\" 'config-url \"ws://host.lab:7500/config\")";
    let labelled = scheme.replace("me 3", "'node-id me 'no-of-nodes 3");
    for (text, script) in [
        (python, Script::Python),
        (scheme, Script::Scheme),
        (&labelled, Script::Scheme),
    ] {
        let expected = NodeScript {
            number: Some(2),
            count: Some(3),
            interface: Some("10.0.0.2".into()),
            master: Some("host.lab".into()),
            is_master: false,
            hosts: ["10.0.0.2", "host.lab", "10.0.0.2"]
                .map(String::from)
                .into(),
        };
        assert_eq!(NodeScript::scan(text, script), expected);
    }
    let computed = "n = 1 + 1\ndueca.ObjectManager(own(), n)\nx(if_address='0.0.0.0')";
    assert_eq!(
        NodeScript::scan(computed, Script::Python),
        NodeScript::default()
    );
}
