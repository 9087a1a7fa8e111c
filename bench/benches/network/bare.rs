//! Round trips without DUECA.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use zenoh::pubsub::Publisher;
use zenoh::qos::CongestionControl;
use zenoh::{Session, Wait};

use crate::{PORT, Trips};

const PAYLOAD: [u8; 93] = [7; 93];

pub(super) fn tcp(is_first: bool) {
    let mut stream = match is_first {
        true => {
            TcpListener::bind(("127.0.0.1", PORT))
                .unwrap()
                .accept()
                .unwrap()
                .0
        }
        false => std::iter::repeat_with(|| TcpStream::connect(("127.0.0.1", PORT)))
            .flatten()
            .next()
            .unwrap(),
    };
    stream.set_nodelay(true).unwrap();
    let (mut trips, mut bytes) = (Trips::default(), PAYLOAD);
    while if is_first {
        trips.go_on()
    } else {
        stream.read_exact(&mut bytes).is_ok()
    } {
        stream.write_all(&bytes).unwrap();
        if is_first {
            stream.read_exact(&mut bytes).unwrap();
        }
    }
}

fn session(is_first: bool) -> Session {
    let mut config = zenoh::Config::default();
    let endpoint = format!("['tcp/127.0.0.1:{PORT}']");
    for (key, value) in [
        ("scouting/multicast/enabled", "false"),
        ("scouting/gossip/enabled", "false"),
        ("listen/endpoints", if is_first { &endpoint } else { "[]" }),
        ("connect/endpoints", if is_first { "[]" } else { &endpoint }),
        ("connect/retry", "{ period_init_ms: 20 }"),
        ("transport/unicast/lowlatency", "true"),
        ("transport/unicast/qos/enabled", "false"),
        ("transport/shared_memory/enabled", "false"),
    ] {
        config.insert_json5(key, value).unwrap();
    }
    zenoh::open(config).wait().unwrap()
}

fn publisher(session: &Session, key: &'static str) -> Publisher<'static> {
    let builder = session.declare_publisher(key).express(true);
    builder
        .congestion_control(CongestionControl::Block)
        .wait()
        .unwrap()
}

/// The other side answers from Zenoh's own thread. With `in_callback`, so does the first.
pub(super) fn zenoh(is_first: bool, in_callback: bool) {
    let session = session(is_first);
    let (own, other) = if is_first {
        ("first", "second")
    } else {
        ("second", "first")
    };
    let (answering, opening) = (publisher(&session, other), publisher(&session, other));
    let (trips, (arrival, arrivals)) = (Mutex::new(Trips::default()), mpsc::channel());
    let subscriber = session.declare_subscriber(own).callback(move |_| {
        match !is_first || (in_callback && trips.lock().unwrap().go_on()) {
            true => answering.put(&PAYLOAD[..]).wait().unwrap(),
            false => arrival.send(()).unwrap(),
        }
    });
    let _subscriber = subscriber.wait().unwrap();
    while !(is_first && opening.matching_status().wait().unwrap().matching()) {
        std::thread::sleep(Duration::from_millis(100));
    }
    let mut trips = Trips::default();
    while trips.go_on() {
        opening.put(&PAYLOAD[..]).wait().unwrap();
        arrivals.recv().unwrap();
        if in_callback {
            break;
        }
    }
}
