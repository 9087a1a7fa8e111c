//! A node's status, as text for a terminal.

use serde_json::Value;

use crate::ui;

/// Nothing, if the value is not a text.
pub(crate) fn text(value: &Value) -> String {
    ui::plain(value.as_str().unwrap_or_default())
}

/// The state and the time, and the node-wide error if there is one.
pub(crate) fn headline(status: &Value) -> String {
    let seconds = status["tick"].as_f64().unwrap_or_default()
        * status["granule"].as_f64().unwrap_or_default();
    let error = status["node_wide_error"]
        .as_str()
        .map(|error| format!("Node-wide error: {}\n", ui::plain(error)));
    format!(
        "{} at {seconds:.2} s\n{}",
        text(&status["confirmed"]),
        error.unwrap_or_default()
    )
}

/// The headline, and a line for each node and each module.
pub(crate) fn describe(status: &Value) -> String {
    let mut lines = headline(status);
    for node in status["nodes"].as_array().into_iter().flatten() {
        let micros = |key: &str| node[key].as_f64().unwrap_or_default() * 1e6;
        let link = match (node["connected"] == true, node["master"] == true) {
            (false, _) => "is not connected".into(),
            (true, true) => "is the master".into(),
            (true, false) => format!(
                "has offset {:+.0} µs, delay {:.0} µs",
                micros("offset"),
                micros("delay")
            ),
        };
        let name = node["name"]
            .as_str()
            .map(|name| format!(" ({})", ui::plain(name)));
        let problem = node["problem"]
            .as_str()
            .map(|problem| format!(": {}", ui::plain(problem)));
        lines += &format!(
            "  node {}{} {link}{}\n",
            node["number"],
            name.unwrap_or_default(),
            problem.unwrap_or_default()
        );
    }
    for module in status["modules"].as_array().into_iter().flatten() {
        let remarks = ["fault", "hindrance"].map(|key| module[key].as_str().map(ui::plain));
        let line = format!(
            "  {:<11} {}  {}",
            text(&module["state"]),
            text(&module["name"]),
            Vec::from_iter(remarks.into_iter().flatten()).join("; ")
        );
        lines += line.trim_end();
        lines += "\n";
    }
    lines
}
