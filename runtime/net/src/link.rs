//! Frames as Zenoh samples: each node subscribes to a key of its own.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use dueca::Result;
use dueca_cluster::link::{Endpoints, Link, MASTER, Receiver, is_loopback};
use zenoh::pubsub::Publisher;
use zenoh::qos::CongestionControl;
use zenoh::sample::Locality;
use zenoh::{Session, Wait};

use crate::hosts::{authority, resolve, split_authority};
use crate::route::{self, Route};
use crate::settings::{self, of_zenoh};
use crate::shared_memory;

/// A Zenoh session takes no new endpoint once it is open, so each peer that is dialled gets its own.
struct Way {
    session: OnceLock<Session>,
    /// The index is the number of the node that a publisher sends to.
    publishers: Vec<OnceLock<Publisher<'static>>>,
}

struct Zenoh {
    station: Arc<Station>,
    main: Arc<Way>,
    dialled: RwLock<HashMap<u8, Arc<Way>>>,
}

struct Station {
    endpoints: Endpoints,
    route: Route,
    receiver: Receiver,
}

/// See [`dueca_cluster::link::Connect`].
pub fn connect(endpoints: &Endpoints, receiver: Receiver) -> Result<Box<dyn Link>> {
    let has_keys = route::has_keys()?;
    crate::threads::check(has_keys)?;
    let station = Arc::new(Station {
        route: Route::find(endpoints, has_keys)?,
        endpoints: Endpoints {
            shared_memory: endpoints.shared_memory && shared_memory::can_be_locked(endpoints),
            ..endpoints.clone()
        },
        receiver,
    });
    let Route {
        listen, connect, ..
    } = &station.route;
    let listen = Vec::from_iter(listen.iter().map(ToString::to_string));
    let connect = connect.clone();
    let main = match endpoints.router {
        Some(_) => station.open_later(connect)?,
        None => {
            let main = Way::new();
            station.open(&main, &listen, &connect).map(|()| main)?
        }
    };
    Ok(Box::new(Zenoh {
        station,
        main,
        dialled: RwLock::default(),
    }))
}

impl Way {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            session: OnceLock::new(),
            publishers: (0..=MASTER).map(|_| OnceLock::new()).collect(),
        })
    }
}

impl Station {
    /// The master's port keeps the simulations on one router apart.
    fn key(&self, node: u8) -> String {
        let port = self.endpoints.master[0].1;
        match (self.endpoints.router.is_some(), node) {
            (true, MASTER) => format!("dueca/{port}/master"),
            (true, _) => format!("dueca/{port}/{node}"),
            (false, MASTER) => "dueca/master".into(),
            (false, _) => format!("dueca/{node}"),
        }
    }

    fn open(&self, way: &Way, listen: &[String], connect: &[(String, u16)]) -> Result {
        let config = settings::config(&self.endpoints, self.route.has_keys, listen, connect)?;
        let session = zenoh::open(config).wait().map_err(of_zenoh)?;
        let Endpoints {
            node, is_master, ..
        } = self.endpoints;
        for address in [node].into_iter().chain(is_master.then_some(MASTER)) {
            let receiver = self.receiver.clone();
            session
                .declare_subscriber(self.key(address))
                .callback(move |sample| receiver(&sample.payload().to_bytes()))
                .background()
                .wait()
                .map_err(of_zenoh)?;
        }
        way.session.get_or_init(|| session);
        Ok(())
    }

    /// Opens a session on another thread, since that may wait for the other side.
    fn open_later(self: &Arc<Self>, connect: Vec<(String, u16)>) -> Result<Arc<Way>> {
        let way = Way::new();
        let (station, own) = (self.clone(), way.clone());
        std::thread::Builder::new()
            .name("dial".into())
            .spawn(move || {
                let (host, port) = &connect[0];
                if resolve(host).is_empty() {
                    dueca::log::warn!(category: Net,
                        "the name `{host}` is not known on this computer; add it to `/etc/hosts`");
                }
                if let Err(error) = station.open(&own, &[], &connect) {
                    let place = authority(host, *port);
                    dueca::log::error!(category: Net, "cannot connect to {place}: {error}");
                }
            })?;
        Ok(way)
    }

    fn publisher<'a>(&self, way: &'a Way, node: u8) -> Option<&'a Publisher<'static>> {
        let slot = &way.publishers[usize::from(node)];
        if slot.get().is_none() {
            let builder = way.session.get()?.declare_publisher(self.key(node));
            let builder = builder
                .congestion_control(CongestionControl::Block)
                .express(true)
                .allowed_destination(Locality::Remote);
            _ = slot.set(builder.wait().ok()?);
        }
        slot.get()
    }
}

impl Link for Zenoh {
    fn address(&self) -> Option<String> {
        self.station.route.address.clone()
    }

    fn dial(&self, node: u8, address: &str) {
        // It comes from the network, and is held to the rule that the scripts are held to.
        let Station {
            endpoints, route, ..
        } = &*self.station;
        let Some((host, port)) = split_authority(address) else {
            return;
        };
        if !(is_loopback(host) || route.has_keys || endpoints.trusted_network) {
            return;
        }
        if let Ok(way) = self.station.open_later(vec![(host.into(), port)]) {
            let mut dialled = self.dialled.write().unwrap_or_else(PoisonError::into_inner);
            let old = dialled.insert(node, way);
            // Closing waits for a node that may be gone.
            _ = old.map(|old| std::thread::Builder::new().spawn(move || drop(old)));
        }
    }

    fn send(&self, node: u8, frame: &[u8]) {
        let dialled = self.dialled.read().unwrap_or_else(PoisonError::into_inner);
        let way = dialled.get(&node).cloned();
        drop(dialled);
        if let Some(publisher) = self
            .station
            .publisher(way.as_ref().unwrap_or(&self.main), node)
        {
            // The other side notices a frame that is missing.
            _ = publisher.put(frame).wait();
        }
    }

    fn trouble(&self) -> String {
        self.station.route.trouble()
    }
}
