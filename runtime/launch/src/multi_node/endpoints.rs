//! From what an accessor says, to where a node listens and connects.

use std::time::Duration;

use crate::config::{Link, Settings};
use crate::{Language, Program};
use dueca::host::{ErrorExt, lockable_bytes};
use dueca::node::Scheduling;
use dueca::{Error, Result};
use dueca_cluster::Membership;
use dueca_cluster::link::{Endpoints, is_loopback};

const USUAL_PORT: u16 = 7500;
/// With a time-out of fewer seconds, a lost packet or two would count as a lost node.
const LEAST_TIMEOUT: f64 = 0.5;
const MOST_TIMEOUT: f64 = 0.8;

/// Reads `scheme://host:port/path`, in which all but the host may be left out.
fn host_and_port(url: &str, usual_port: u16) -> Result<(String, u16)> {
    let authority = url
        .split_once("://")
        .map_or(url, |(_, rest)| rest)
        .split('/')
        .next()
        .unwrap_or_default();
    let (host, port) = match authority
        .rsplit_once(':')
        .filter(|(_, port)| !port.ends_with(']'))
    {
        Some((host, port)) => (host, port.parse().ok().filter(|port| *port > 0)),
        None => (authority, Some(usual_port)),
    };
    let host = host.trim_matches(['[', ']']);
    let is_host = !host.is_empty()
        && host
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || ".-_:".contains(c));
    let found = port.filter(|_| is_host).map(|port| (host.into(), port));
    found.ok_or_else(|| {
        Error::new(format!("`{url}` has no host and port"))
            .help("write it like `ws://host:7500/config`")
    })
}

fn master(link: &Link) -> Result<(String, u16)> {
    let port = link.port.unwrap_or(USUAL_PORT);
    let host = match link.is_master {
        true => link.if_address.as_ref(),
        false => link
            .ip_address
            .as_ref()
            .or(link.if_address.as_ref().filter(|host| is_loopback(host))),
    };
    match (&link.config_url, host.or(link.router.as_ref())) {
        (Some(url), _) => host_and_port(url, port),
        (None, Some(host)) => Ok((host.clone(), port)),
        (None, None) => Err(Error::new("this accessor does not say where the master is")
            .help(format!("add the parameter `config_url` with `\"ws://HOST:{port}/config\"`, where HOST runs the node that sends first"))),
    }
}

pub(crate) fn membership(
    settings: &Settings,
    program: &Program,
    language: Language,
) -> Result<Membership> {
    let (number, count) = (settings.node.number, settings.node.node_count);
    let Some(link) = &settings.link else {
        let error = Error::new(format!(
            "this is node {number} of {count}, but its script makes no accessor"
        ));
        return Err(error.help(format!(
            "add a `{}` on one node, and a `{}` on the others",
            language.spell("NetMaster"),
            language.spell("NetPeer")
        )));
    };
    let check = || {
        settings.check_level("the accessor", link.priority)?;
        let mut listed = link.node_list.clone();
        listed.sort_unstable();
        if !listed.is_empty()
            && !listed
                .into_iter()
                .eq((0..count).filter(|other| *other != number))
        {
            return Err(Error::new("`node_list` does not have each other node once")
                .help("it can be left out"));
        }
        let first = master(link)?;
        let port = first.1;
        let mut master = vec![first];
        if !link.is_master
            && let Some(url) = &link.mapped_url
        {
            master.push(host_and_port(url, port)?);
        }
        Ok(Endpoints {
            node: number,
            node_count: count,
            lockable_bytes: lockable_bytes(),
            is_master: link.is_master,
            master,
            interface: link.if_address.clone(),
            router: link
                .router
                .as_ref()
                .map(|router| host_and_port(router, 7447))
                .transpose()?,
            trusted_network: link.trusted_network,
            shared_memory: settings.shared_memory,
        })
    };
    let folder = std::env::current_dir().unwrap_or_default();
    let level = link
        .priority
        .level
        .checked_sub(1)
        .and_then(|above| settings.node.config.levels.get(above));
    Ok(Membership {
        endpoints: check().map_err(|error| error.at(&link.place))?,
        name: folder
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        language: language.name(),
        classes: program.classes,
        is_mapped: link.mapped_url.is_some(),
        timeout: Duration::from_secs_f64(
            link.timeout
                .unwrap_or(MOST_TIMEOUT)
                .clamp(LEAST_TIMEOUT, MOST_TIMEOUT),
        ),
        scheduling: level.copied().unwrap_or(Scheduling::Nice(0)),
    })
}

#[test]
fn a_url_gives_its_host_and_port() {
    for (url, found) in [
        ("ws://host.lab:7501/config", Some(("host.lab", 7501))),
        ("udp://10.0.0.1", Some(("10.0.0.1", 9))),
        ("ws://[::1]:80/a:b", Some(("::1", 80))),
        ("[::1]", Some(("::1", 9))),
        ("ws://@master-host@:7500/config", None),
        ("ws://host:70000", None),
        ("ws://:7500", None),
    ] {
        assert_eq!(
            host_and_port(url, 9).ok(),
            found.map(|(host, port)| (host.into(), port)),
            "{url}"
        );
    }
}
