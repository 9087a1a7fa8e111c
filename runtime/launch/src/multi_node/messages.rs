//! What the nodes tell each other about scripts and questions. The protocol carries each message as
//! a text that means nothing to it.

use dueca::host::{ModuleNeeds, Need, TokenUse, Wiring};
use serde::{Deserialize, Serialize};

use crate::questions::Question;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Message {
    /// Node 0 sends this, and waits for the reply.
    Request(Request),
    Reply(Reply),
    /// Node 0 sends this, and does not wait for the finding.
    Question {
        id: u64,
        question: Question,
    },
    /// The finding is JSON for the operator, which node 0 only passes on.
    Finding {
        id: u64,
        json: String,
    },
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    /// The node runs and checks the model script with this index, but makes no module yet.
    Check {
        index: usize,
        name: String,
        text: String,
        is_unattended: bool,
    },
    /// It makes the modules of the script that it has checked.
    Create,
    /// It drops the modules of the scripts from this index on.
    Undo {
        index: usize,
    },
    Wiring,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Reply {
    Done,
    Wiring(SentWiring),
    /// The text has a line for each error.
    Failed(String),
}

/// A [`Wiring`] in a form that can be sent, since the core does not depend on serde.
#[derive(Serialize, Deserialize)]
pub(super) struct SentWiring {
    /// Each module has its name and its needs.
    modules: Vec<(String, Vec<SentNeed>)>,
    /// Each token has its channel, its module, and whether it writes.
    tokens: Vec<(String, String, bool)>,
    faults: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum SentNeed {
    Clock,
    Unknown,
    Written(String, Vec<String>),
    Ahead(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

fn convert_all<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

impl From<Need> for SentNeed {
    fn from(need: Need) -> Self {
        match need {
            Need::Clock => Self::Clock,
            Need::Unknown => Self::Unknown,
            Need::Written(channel, writers) => Self::Written(channel, writers),
            Need::Ahead(base) => Self::Ahead(Box::new(Self::from(*base))),
            Need::All(terms) => Self::All(convert_all(terms)),
            Need::Any(terms) => Self::Any(convert_all(terms)),
        }
    }
}

impl From<SentNeed> for Need {
    fn from(need: SentNeed) -> Self {
        match need {
            SentNeed::Clock => Self::Clock,
            SentNeed::Unknown => Self::Unknown,
            SentNeed::Written(channel, writers) => Self::Written(channel, writers),
            SentNeed::Ahead(base) => Self::Ahead(Box::new(Self::from(*base))),
            SentNeed::All(terms) => Self::All(convert_all(terms)),
            SentNeed::Any(terms) => Self::Any(convert_all(terms)),
        }
    }
}

impl SentWiring {
    pub(super) fn new(wiring: Wiring) -> Self {
        let modules = wiring
            .modules
            .into_iter()
            .map(|module| (module.name, convert_all(module.needs)));
        let tokens = wiring
            .tokens
            .into_iter()
            .map(|token| (token.channel, token.module, token.writes));
        Self {
            modules: modules.collect(),
            tokens: tokens.collect(),
            faults: wiring.faults,
        }
    }

    pub(super) fn add_to(self, wiring: &mut Wiring) {
        for (name, needs) in self.modules {
            wiring.modules.push(ModuleNeeds {
                name,
                needs: convert_all(needs),
            });
        }
        for (channel, module, writes) in self.tokens {
            wiring.tokens.push(TokenUse {
                channel,
                module,
                writes,
            });
        }
        wiring.faults.extend(self.faults);
    }
}

#[test]
fn a_need_arrives_as_it_was_sent() {
    let need = || {
        let written = Need::Written("A://e".into(), vec!["a://e".into()]);
        let either = Need::Any(vec![Need::Clock, Need::Unknown]);
        Need::All(vec![Need::Ahead(written.into()), either])
    };
    let text = serde_json::to_string(&SentNeed::from(need())).unwrap();
    let arrived: SentNeed = serde_json::from_str(&text).unwrap();
    assert_eq!(Need::from(arrived), need());
}
