//! The page, in Chromium. The screenshots stay in each run folder.

use super::exports::awkward;
use super::faults::troubled_node;
use super::mock::{MockNode, Reply};
use super::safety::platform;
use super::{background, console, start};
use crate::network::flight::lab;
use crate::network::rig::free_port;
use crate::process::Process;
use crate::running::RunFolder;
use crate::sandbox::{DUECA, Folder, sandbox};

/// Runs a Playwright script in `folder`. It is given the page's address and the `dueca` command.
fn browse(folder: &Folder, script: &str, address: &str) -> Process {
    folder.write("browse.py", script);
    let page = format!("http://{address}/");
    Process::start(folder.command("python3").args(["browse.py", &page, DUECA]))
}

fn operate(folder: &Folder, node_0: &Folder, nodes: usize) {
    node_0.replace(
        "dueca_mod.py",
        "param(altitude=1000.0,",
        "param(check_timing=[1000, 50000, 100], altitude=1000.0,",
    );
    // Long enough to see a command before it is confirmed.
    node_0.replace(
        "dueca_cnf.py",
        "priority_fifo=",
        "command_lead=0.7, priority_fifo=",
    );
    let start = || {
        let mut run = background(folder, "run --debug");
        run.says("waiting for the operator");
        run
    };
    let run = start();
    let mut console = background(folder, &format!("console --port {}", free_port()));
    folder.write("operate.py", include_str!("../fixtures/operate.py"));
    let mut python = folder.command("python3");
    let mut browser =
        Process::start(python.args(["operate.py", &console.says("Console "), &nodes.to_string()]));
    for step in [
        "has plotted",
        "has looked round",
        "has stopped",
        "has lost it",
    ] {
        browser.says(step);
    }
    run.finish().succeeds();
    let again = start();
    browser.finish().succeeds();
    again.signal("INT");
    again.finish().succeeds();
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_operates_one_node() {
    let folder = RunFolder::new("page").0;
    operate(&folder, &folder, 1);
}

#[test]
#[ignore = "links Zenoh, and needs Chromium and Playwright"]
fn the_page_operates_three_nodes() {
    let (platform, _turn) = lab("page-lab");
    operate(&platform, &platform.at("host"), 3);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_emergency_stop_gets_through_with_twelve_tabs() {
    let run = RunFolder::new("tabs");
    let _node = start(&run, "");
    let (node, front) = (run.0.clone(), run.0.at("front"));
    MockNode::start(&front, move |command| {
        match node.exists("slow") && !["emergency", "subscribe"].contains(&command) {
            true => Reply::Silence,
            false => Reply::From(node.clone()),
        }
    });
    let (_console, address) = console(&front);
    let mut browser = browse(&run.0, include_str!("../fixtures/many_tabs.py"), &address);
    for step in ["a quick node", "a slow node", "without a socket"] {
        browser.says(step);
    }
    browser.finish().succeeds();
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_shows_every_kind_of_trouble_as_text() {
    let folder = sandbox("page-troubled");
    let node = troubled_node(&folder);
    let (_console, address) = console(&folder);
    browse(&folder, include_str!("../fixtures/troubles.py"), &address)
        .finish()
        .succeeds();
    assert_eq!(node.resets(), serde_json::json!(["rig://e", null]));
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_leads_from_a_fault_back_to_work() {
    let run = platform("page-recovery", "fire");
    let _node = start(&run, "");
    let (_console, address) = console(&run.0);
    browse(&run.0, include_str!("../fixtures/recover.py"), &address)
        .finish()
        .succeeds();
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_shows_exact_numbers_and_keeps_a_plot_to_its_entry() {
    let run = RunFolder(awkward("page-exact").0.with("INTERVAL", 100));
    let _node = start(&run, "");
    let (_console, address) = console(&run.0);
    browse(
        &run.0,
        include_str!("../fixtures/exact_values.py"),
        &address,
    )
    .finish()
    .succeeds();
}
