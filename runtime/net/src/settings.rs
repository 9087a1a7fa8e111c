//! Zenoh's configuration. Left to itself it listens everywhere, scouts, and holds small messages back.

use dueca::{Error, Result};
use dueca_cluster::link::Endpoints;

use crate::hosts::authority;
use crate::route::KEYS;
use crate::shared_memory::POOL_BYTES;

/// The protocol notices a silent node sooner. This only clears the way for a new connection.
const LEASE_MILLISECONDS: &str = "2000";

pub(crate) fn of_zenoh(error: zenoh::Error) -> Error {
    // Its messages end with a place in its own sources.
    let text = error.to_string();
    Error::new(format!(
        "Zenoh: {}",
        text.split(" at /").next().unwrap_or_default()
    ))
}

/// `listen` has `address:port`, and the hosts in `connect` have only checked characters.
pub(crate) fn config(
    endpoints: &Endpoints,
    has_keys: bool,
    listen: &[String],
    connect: &[(String, u16)],
) -> Result<zenoh::Config> {
    let scheme = if has_keys { "tls" } else { "tcp" };
    let list = |places: &[String]| {
        let all = places.iter().map(|place| format!("{scheme}/{place}"));
        format!("{:?}", Vec::from_iter(all))
    };
    // Zenoh checks a certificate against all that stands before the last colon, brackets included.
    let connect = Vec::from_iter(connect.iter().map(|(host, port)| match has_keys {
        true => format!("{host}:{port}"),
        false => authority(host, *port),
    }));
    // A router speaks the usual transport, and passes data on only between its clients.
    let is_direct = endpoints.router.is_none();
    // The low-latency transport writes on the caller's thread, which TLS cannot bear: see `threads`.
    let is_low_latency = is_direct && !has_keys;
    let [authority, certificate, key] = KEYS;
    let tls = format!(
        "{{ root_ca_certificate: {authority:?}, enable_mtls: true, verify_name_on_connect: true,
            listen_certificate: {certificate:?}, listen_private_key: {key:?},
            connect_certificate: {certificate:?}, connect_private_key: {key:?} }}"
    );
    let settings = [
        ("mode", if is_direct { "'peer'" } else { "'client'" }),
        ("listen/endpoints", &list(listen)),
        ("connect/endpoints", &list(&connect)),
        ("connect/timeout_ms", "-1"),
        ("connect/exit_on_failure", "false"),
        (
            "connect/retry",
            "{ period_init_ms: 20, period_max_ms: 200, period_increase_factor: 2 }",
        ),
        ("scouting/multicast/enabled", "false"),
        ("scouting/gossip/enabled", "false"),
        ("scouting/delay", "0"),
        (
            "open/return_conditions",
            "{ connect_scouted: false, declares: false }",
        ),
        ("transport/unicast/open_timeout", LEASE_MILLISECONDS),
        ("transport/unicast/accept_timeout", LEASE_MILLISECONDS),
        ("transport/unicast/lowlatency", &is_low_latency.to_string()),
        ("transport/unicast/qos/enabled", "false"),
        ("transport/link/tx/lease", LEASE_MILLISECONDS),
        // The most there can be. The one thread cannot empty this queue while it waits for room in it.
        ("transport/link/tx/queue/size/data", "16"),
        ("transport/link/rx/max_message_size", "131072"),
        (
            "transport/shared_memory/enabled",
            &endpoints.shared_memory.to_string(),
        ),
        (
            "transport/shared_memory/transport_optimization/pool_size",
            &POOL_BYTES.to_string(),
        ),
        ("transport/link/tls", if has_keys { &tls } else { "{}" }),
    ];
    let mut config = zenoh::Config::default();
    for (key, value) in settings {
        config.insert_json5(key, value).map_err(of_zenoh)?;
    }
    Ok(config)
}
