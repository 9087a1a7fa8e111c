//! A value with its time.

use std::{fmt, io};

use dueca_dco::json::Json;

pub(crate) struct Sample {
    /// The first tick.
    pub(super) start: u64,
    /// The tick after the last.
    pub(super) end: u64,
    pub(super) data: Json,
}

impl Sample {
    /// Reads `{"start":…,"end":…,"data":…}`.
    pub(super) fn parse(text: &str) -> io::Result<Self> {
        let json = Json::parse(text).map_err(io::Error::other)?;
        let tick = |key| json.get(key).number();
        let (Some(start), Some(end), Json::Object(fields)) = (tick("start"), tick("end"), json)
        else {
            return Err(io::Error::other("a sample has no `start` or no `end`"));
        };
        let data = fields.into_iter().find(|(key, _)| key == "data");
        let data = data.map_or(Json::Null, |(_, data)| data);
        Ok(Self { start, end, data })
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start, end, data } = self;
        write!(f, r#"{{"start":{start},"end":{end},"data":{data}}}"#)
    }
}
