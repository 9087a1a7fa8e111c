//! What a node says of itself, and whether that fits this simulation.

use dueca_dco::json::Json;

use crate::time::Tick;

#[derive(Clone)]
pub(crate) struct Hello {
    /// It tells a node that has started again, or twice, from one that only lost the connection.
    pub(super) process: u32,
    /// Of its run folder.
    pub(crate) name: String,
    pub(super) count: u8,
    pub(super) granule: f64,
    pub(super) increment: Tick,
    pub(crate) language: String,
    pub(super) is_master: bool,
    /// Where peers reach it. Empty if the master must pass their frames on; for the master, all frames.
    pub(super) address: String,
}

impl Hello {
    pub(super) fn to_json(&self) -> Json {
        message!(
            "hello",
            process = u64::from(self.process),
            name = &*self.name,
            count = u64::from(self.count),
            granule = self.granule,
            increment = self.increment,
            language = &*self.language,
            master = self.is_master,
            address = &*self.address,
        )
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let json = Json::parse(str::from_utf8(bytes).ok()?).ok()?;
        Some(Self {
            process: json.get("process").number()?,
            name: json.get("name").as_str()?.into(),
            count: json.get("count").number()?,
            granule: json.get("granule").number()?,
            increment: json.get("increment").number().filter(|ticks| *ticks > 0)?,
            language: json.get("language").as_str()?.into(),
            is_master: json.get("master").is_true(),
            address: json.get("address").as_str()?.into(),
        })
    }

    pub(super) fn title(&self, number: u8) -> String {
        format!("node {number} (`{}`)", self.name)
    }

    /// Why the master, which `self` is of, does not admit the other.
    pub(super) fn objection(&self, number: u8, other: &Self, other_number: u8) -> Option<String> {
        let (master, peer) = (self.title(number), other.title(other_number));
        let fault = if other_number == number {
            return Some(self.duplicate(number, other));
        } else if other.count != self.count || other_number >= self.count {
            format!(
                "{peer} counts {} nodes, and {master} {}; give their object managers one `no_of_nodes`",
                other.count, self.count
            )
        } else if !(1.0 - 1e-9..1.0 + 1e-9).contains(&(other.granule / self.granule)) {
            let (theirs, ours) = (1.0 / other.granule, 1.0 / self.granule);
            format!("{peer} has {theirs:.6} ticks per second, and {master} {ours:.6}; give their tickers one `base_increment / time_step`")
                .replace(".000000", "")
        } else if other.language != self.language {
            format!(
                "the scripts of {peer} are in {}, and those of {master} in {}; all nodes run one model script",
                other.language, self.language
            )
        } else if other.is_master {
            format!("both {peer} and {master} are the master; make one of them a peer")
        } else {
            return None;
        };
        Some(fault)
    }

    pub(super) fn duplicate(&self, number: u8, other: &Self) -> String {
        format!(
            "both `{}` and `{}` are node {number}; give each its own `node_id`, and start it once",
            self.name, other.name
        )
    }
}
