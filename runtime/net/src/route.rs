//! Where a node listens and connects, and whether it may.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::time::Duration;

use dueca::log::warn;
use dueca::{Error, Result};
use dueca_cluster::link::{Endpoints, is_loopback};

use crate::hosts::{
    address_towards, all_addresses, authority, is_own, is_own_name_on_loopback, own_addresses,
    resolve, wildcard,
};

pub(crate) const KEYS: [&str; 3] = ["keys/authority.pem", "keys/node.pem", "keys/node.key"];

pub(crate) struct Route {
    pub(crate) listen: Vec<SocketAddr>,
    /// Names stay names here, since a certificate is checked against them.
    pub(crate) connect: Vec<(String, u16)>,
    /// Other peers dial this address.
    pub(crate) address: Option<String>,
    pub(crate) has_keys: bool,
}

impl Route {
    pub(crate) fn find(endpoints: &Endpoints, has_keys: bool) -> Result<Self> {
        let interface = endpoints.interface.as_deref();
        let interface = interface.map(|host| host.trim_matches(['[', ']']));
        let may_leave_loopback = has_keys || endpoints.trusted_network;
        let mut route = match &endpoints.router {
            Some(router) => Self {
                listen: Vec::new(),
                connect: vec![router.clone()],
                address: Some("router".into()),
                has_keys,
            },
            None if endpoints.is_master => {
                Self::of_master(&endpoints.master[0], interface, may_leave_loopback)?
            }
            None => Self::of_peer(&endpoints.master, interface, has_keys, may_leave_loopback)?,
        };
        route.has_keys = has_keys;
        match route.beyond_loopback() {
            Some(host) if !may_leave_loopback => Err(Error::new(format!(
                "`{host}` is beyond loopback, where a stranger could pose as a node"
            ))
            .help(
                "make keys with `dueca keys`, or, if no stranger can reach that network, \
                 give each node's accessor `trusted_network=True` (`'trusted-network #t`)",
            )),
            _ => Ok(route),
        }
    }

    fn of_master(
        (host, port): &(String, u16),
        interface: Option<&str>,
        may_leave_loopback: bool,
    ) -> Result<Self> {
        let mut ips = match (interface, interface.and_then(wildcard)) {
            (_, Some(any)) if !is_loopback(host) => vec![any],
            (Some(interface), None) => {
                let named = resolve(host).into_iter().filter(is_own);
                own_addresses(interface)?.into_iter().chain(named).collect()
            }
            _ => wildcard(host).map_or_else(|| own_addresses(host), |any| Ok(vec![any]))?,
        };
        let own_name = interface.unwrap_or(host);
        if is_own_name_on_loopback(own_name) {
            if may_leave_loopback {
                ips = vec![all_addresses()];
            } else {
                warn!(category: Net,
                    "`{own_name}` leads to loopback here, so only nodes on this computer can join; \
                     for others, make keys with `dueca keys`");
            }
        }
        ips.sort();
        ips.dedup();
        let listen = Vec::from_iter(ips.into_iter().map(|ip| SocketAddr::new(ip, *port)));
        for address in &listen {
            TcpListener::bind(address).map_err(|cause| {
                Error::new(format!("cannot listen on {address}: {cause}")).help(
                    "stop the master that runs there, or give all nodes another port in `config_url`",
                )
            })?;
        }
        Ok(Self {
            listen,
            connect: Vec::new(),
            address: Some(authority(host, *port)),
            has_keys: false,
        })
    }

    fn of_peer(
        master: &[(String, u16)],
        interface: Option<&str>,
        has_keys: bool,
        may_leave_loopback: bool,
    ) -> Result<Self> {
        let loopback = Ipv4Addr::LOCALHOST.to_string();
        // Scripts that all nodes share have the master's wildcard, which means this computer.
        let connect = Vec::from_iter(
            master
                .iter()
                .map(|(host, port)| (wildcard(host).map_or(host, |_| &loopback).clone(), *port)),
        );
        let host = interface.filter(|host| wildcard(host).is_none());
        let host = host.or(is_loopback(&connect[0].0).then_some(&loopback));
        let master = &connect[0].0;
        let is_master_local = resolve(master).iter().all(IpAddr::is_loopback)
            && !(may_leave_loopback && is_own_name_on_loopback(master));
        let (mut listen, mut address) = (Vec::new(), None);
        if let Some(host) = host {
            let mut ips = match may_leave_loopback && is_own_name_on_loopback(host) {
                false => own_addresses(host)?,
                // Without keys, the others need not know this computer's name.
                true => match address_towards(master).filter(|_| !has_keys) {
                    Some(ip) => vec![ip],
                    None => vec![all_addresses()],
                },
            };
            // A node on another computer would find itself at a loopback address. Without one of
            // its own, this node is reached by way of the master.
            ips.retain(|ip| !ip.is_loopback() || is_master_local);
            if let Some(&first) = ips.first() {
                let own = TcpListener::bind((first, 0))?.local_addr()?;
                // A certificate has the name that the script has, which may lead to any of `ips`.
                address = Some(match has_keys || first.is_unspecified() {
                    true => authority(host, own.port()),
                    false => own.to_string(),
                });
                let all = ips.into_iter().map(|ip| SocketAddr::new(ip, own.port()));
                listen.extend(all.filter(|address| TcpListener::bind(address).is_ok()));
                listen.sort();
                listen.dedup();
            }
        }
        Ok(Self {
            listen,
            connect,
            address,
            has_keys: false,
        })
    }

    /// A name that cannot be looked up now may later turn out to be anywhere.
    fn beyond_loopback(&self) -> Option<String> {
        let is_beyond = |host: &&String| {
            let ips = resolve(host);
            ips.is_empty() || !ips.iter().all(IpAddr::is_loopback)
        };
        let mut own = self.listen.iter().map(SocketAddr::ip);
        let mut others = self.connect.iter().map(|(host, _)| host);
        let own = own.find(|ip| !ip.is_loopback()).map(|ip| ip.to_string());
        own.or_else(|| others.find(is_beyond).cloned())
    }

    pub(crate) fn trouble(&self) -> String {
        let Some((host, port)) = self.connect.first() else {
            return "nothing has come from it".into();
        };
        let (place, ips) = (authority(host, *port), resolve(host));
        let answers = |ip: &IpAddr| {
            TcpStream::connect_timeout(&(*ip, *port).into(), Duration::from_millis(100)).is_ok()
        };
        if ips.is_empty() {
            format!("the name `{host}` is not known")
        } else if !ips.iter().any(answers) {
            format!("nothing listens at {place} yet")
        } else if self.has_keys {
            format!(
                "{place} takes no part yet; if it runs, see that its keys are of the same \
                 `dueca keys --host {host}`"
            )
        } else {
            format!("{place} takes no part yet; if it has keys, this node needs them too")
        }
    }
}

/// Some keys without the others are a mistake, and never mean that there are none.
pub(crate) fn has_keys() -> Result<bool> {
    if !KEYS.iter().any(|file| Path::new(file).exists()) {
        return Ok(false);
    }
    for file in KEYS {
        let cause = match std::fs::read_to_string(file) {
            Ok(text) if text.contains("-----END ") => continue,
            Ok(_) => "it is not a whole PEM file".into(),
            Err(cause) => cause.to_string(),
        };
        return Err(Error::new(format!("cannot read `{file}`: {cause}"))
            .help("make new keys for all nodes with `dueca keys --force`"));
    }
    Ok(true)
}
