//! What a host name or address means on this computer.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpListener, ToSocketAddrs, UdpSocket};

use dueca::{Error, Result};

/// Debian and Ubuntu give the computer's own name this address in `/etc/hosts`.
const DEBIAN_OWN_ADDRESS: Ipv4Addr = Ipv4Addr::new(127, 0, 1, 1);

/// `host:port`, with brackets around an IPv6 address.
pub(crate) fn authority(host: &str, port: u16) -> String {
    match host.contains(':') {
        true => format!("[{host}]:{port}"),
        false => format!("{host}:{port}"),
    }
}

/// The reverse of [`authority`]. `None` if the host has a character that no name or address has.
pub(crate) fn split_authority(authority: &str) -> Option<(&str, u16)> {
    let (host, port) = authority.rsplit_once(':')?;
    let host = host.trim_matches(['[', ']']);
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || ".-_:".contains(c);
    (!host.is_empty() && host.chars().all(is_allowed)).then_some((host, port.parse().ok()?))
}

pub(crate) fn resolve(host: &str) -> Vec<IpAddr> {
    let found = (host, 0).to_socket_addrs().into_iter().flatten();
    found.map(|address| address.ip()).collect()
}

pub(crate) fn is_own(ip: &IpAddr) -> bool {
    !ip.is_unspecified() && UdpSocket::bind((*ip, 0)).is_ok()
}

pub(crate) fn wildcard(host: &str) -> Option<IpAddr> {
    host.parse().ok().filter(IpAddr::is_unspecified)
}

/// The address that stands for all of this computer's, of both kinds if it has IPv6.
pub(crate) fn all_addresses() -> IpAddr {
    let only_ipv6 = std::fs::read_to_string("/proc/sys/net/ipv6/bindv6only");
    let takes_both = only_ipv6.is_ok_and(|setting| setting.trim() == "0");
    match takes_both && TcpListener::bind((Ipv6Addr::UNSPECIFIED, 0)).is_ok() {
        true => Ipv6Addr::UNSPECIFIED.into(),
        false => Ipv4Addr::UNSPECIFIED.into(),
    }
}

/// This computer's address on the way to `host`, unless that is loopback. Nothing is sent.
pub(crate) fn address_towards(host: &str) -> Option<IpAddr> {
    let source = |ip: IpAddr| {
        let any: IpAddr = match ip {
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((any, 0)).ok()?;
        socket.connect((ip, 1)).ok()?;
        Some(socket.local_addr().ok()?.ip()).filter(|own| !own.is_loopback())
    };
    resolve(host).into_iter().find_map(source)
}

pub(crate) fn own_addresses(host: &str) -> Result<Vec<IpAddr>> {
    let own = Vec::from_iter(resolve(host).into_iter().filter(is_own));
    if own.is_empty() {
        let error = Error::new(format!("`{host}` is not an address of this computer"));
        return Err(error.help("correct `if_address`, or start this node on that computer"));
    }
    Ok(own)
}

/// Whether `host` is this computer's own name, which leads to loopback here. On other computers
/// it leads to an address of this one that cannot be known here.
pub(crate) fn is_own_name_on_loopback(host: &str) -> bool {
    let first_label = |name: &str| name.trim().split('.').next().map(str::to_lowercase);
    if host.parse::<IpAddr>().is_ok() || first_label(host).as_deref() == Some("localhost") {
        return false;
    }
    let own_name = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let ips = resolve(host);
    let is_own_name =
        first_label(host) == first_label(&own_name) || ips.contains(&DEBIAN_OWN_ADDRESS.into());
    is_own_name && ips.iter().any(IpAddr::is_loopback)
}
