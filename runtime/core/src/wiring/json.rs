//! The wiring as JSON, for another node or a console.

use dueca_dco::json::Json;

use super::{Need, Part, Token, Wiring};

fn texts(json: &Json) -> Vec<String> {
    json.elements()
        .iter()
        .filter_map(|text| Some(text.as_str()?.into()))
        .collect()
}

fn list<T>(items: &[T], one: impl Fn(&T) -> Json) -> Json {
    Json::List(items.iter().map(one).collect())
}

impl Need {
    fn to_json(&self) -> Json {
        match self {
            Self::Clock => message!("clock"),
            Self::Unknown => message!("unknown"),
            Self::Written(channel, writers) => message!(
                "written",
                channel = &**channel,
                by = list(writers, |name| name.as_str().into())
            ),
            Self::Ahead(base) => message!("ahead", of = base.to_json()),
            Self::All(terms) => message!("all", of = list(terms, Self::to_json)),
            Self::Any(terms) => message!("any", of = list(terms, Self::to_json)),
        }
    }

    fn from_json(json: &Json) -> Self {
        let terms = || {
            json.get("of")
                .elements()
                .iter()
                .map(Self::from_json)
                .collect()
        };
        match json.get("type").as_str().unwrap_or_default() {
            "clock" => Self::Clock,
            "written" => Self::Written(
                json.get("channel").as_str().unwrap_or_default().into(),
                texts(json.get("by")),
            ),
            "ahead" => Self::Ahead(Self::from_json(json.get("of")).into()),
            "all" => Self::All(terms()),
            "any" => Self::Any(terms()),
            _ => Self::Unknown,
        }
    }
}

impl Wiring {
    pub(crate) fn to_json(&self) -> Json {
        Json::object([
            (
                "modules",
                list(&self.modules, |part| {
                    message!(
                        "module",
                        name = &*part.name,
                        needs = list(&part.needs, Need::to_json)
                    )
                }),
            ),
            (
                "tokens",
                list(&self.tokens, |token| {
                    message!(
                        "token",
                        channel = &*token.channel,
                        module = &*token.module,
                        writes = token.writes
                    )
                }),
            ),
            ("faults", list(&self.faults, |fault| fault.as_str().into())),
        ])
    }

    /// Adds that of another node.
    pub(crate) fn add(&mut self, json: &Json) {
        let text = |json: &Json, key| json.get(key).as_str().unwrap_or_default().to_owned();
        self.modules
            .extend(json.get("modules").elements().iter().map(|part| {
                Part {
                    name: text(part, "name"),
                    needs: part
                        .get("needs")
                        .elements()
                        .iter()
                        .map(Need::from_json)
                        .collect(),
                }
            }));
        self.tokens
            .extend(json.get("tokens").elements().iter().map(|token| Token {
                channel: text(token, "channel"),
                module: text(token, "module"),
                writes: token.get("writes").is_true(),
            }));
        self.faults.extend(texts(json.get("faults")));
    }
}
