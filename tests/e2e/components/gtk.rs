use serde_json::json;

use super::screen::Screen;
use super::{start, with_modules};
use crate::process::{Process, eventually};
use crate::running::lines;
use crate::sandbox::saved_forms;

const GTK_3: &str = include_str!("../fixtures/form.glade");
const GTK_4: &str = include_str!("../fixtures/form.ui");

#[test]
#[ignore = "needs GTK 4, Xvfb and xdotool"]
fn the_template_sends_what_is_typed_as_an_event() {
    let run = with_modules(
        "panel",
        "",
        "module('panel').param(position_size=[200, 100, 400, 300])",
    );
    let screen = Screen::new(&run.0);
    let mut node = start(&run, &screen, "--advance --echo PanelValues://e");
    eventually(
        || (screen.focus("panel") == "X=200 Y=100 WIDTH=400 HEIGHT=300").then_some(()),
        || screen.focus("panel"),
    );
    screen.xdotool("type --delay 30 'Jan\tmuch\t\t \t '");
    node.says("`set_gain` has `much`, but expected a number");
    screen.keep_picture("panel");
    screen.xdotool("key --delay 30 shift+Tab shift+Tab shift+Tab type --delay 30 '2.5\t\t\t '");
    node.prints("Jan");
    node.signal("INT");
    let events = lines(&node.finish().succeeds().stdout);
    assert_eq!(events.len(), 1);
    assert_eq!(
        events[0]["data"],
        json!({ "subject": "Jan", "gain": 2.5, "weather": "Calm", "motion": false })
    );
}

/// The fixture says where each widget's middle is.
fn click(screen: &Screen, places: &str, id: &str) {
    let place = places
        .split(&format!(" {id}="))
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .replace(',', " ");
    screen.xdotool(&format!("mousemove {place} sleep 0.1 click 1 sleep 0.3"));
}

fn fill_in(
    name: &str,
    file: &str,
    operate: impl Fn(&Screen, &str, &mut Process),
) -> serde_json::Value {
    let run = with_modules(name, "", "module('form')");
    run.0.write("form.ui", file);
    let screen = Screen::new(&run.0);
    let mut node = start(&run, &screen, "--advance --echo Trial://e");
    node.says("read back the same");
    let places = node.says("places:");
    screen.focus("Trial");
    screen.keep_picture(name);
    for (id, text) in [
        ("t_spin", "1,5"),
        ("t_gain", "-7.25"),
        ("t_small", "300"),
        ("t_note", "typed"),
        ("t_trim_01", "9"),
        ("t_more_01", "6"),
    ] {
        click(&screen, &places, id);
        screen.xdotool(&format!("key ctrl+a type --delay 20 -- {text}"));
    }
    for id in ["t_check", "t_toggle", "t_radio-Soft", "send"] {
        click(&screen, &places, id);
    }
    node.says("`t_spin` had `1,5`, but expected a number from 0 to 10");
    node.says("`t_small` has `300`, but expected an integer from -128 to 127");
    click(&screen, &places, "t_small");
    screen.xdotool("key ctrl+a type 30");
    operate(&screen, &places, &mut node);
    click(&screen, &places, "send");
    node.prints("typed");
    node.signal("INT");
    let outcome = node.finish().succeeds().says(&[
        "no `absent`",
        "no signal `tickled`",
        "toggled t_check",
        "toggled t_toggle",
        "before send\nafter send",
    ]);
    assert!(
        !outcome.stderr.contains("Gtk-CRITICAL"),
        "{}",
        outcome.stderr
    );
    let mut data = lines(&outcome.stdout).remove(0)["data"].take();
    let expected = json!({
        "gain": -7.25, "spin": 0.1_f32, "slider": 3, "small": 30, "large": u64::MAX, "listed": 2.0, "check": false, "toggle": true,
        "note": "typed", "track": "north", "label": "fixed", "mode": "Firm", "radio": "Soft", "trim": [4.0, 9.0], "more": [1.0, 6.0],
        "maybe": null, "modes": [], "letter": "\0",
    });
    let path = data.as_object_mut().unwrap().shift_remove("path").unwrap();
    assert_eq!(data, expected);
    path
}

fn choose_last_mode(screen: &Screen, places: &str) {
    click(screen, places, "t_mode");
    screen.xdotool("sleep 0.5 key Down Down Down End sleep 0.2 key Return sleep 0.5");
}

#[test]
#[ignore = "needs GTK 4, Xvfb and xdotool"]
fn every_kind_of_widget_binds_in_both_directions() {
    assert_eq!(
        fill_in("gtk4", GTK_4, |screen, places, _| choose_last_mode(
            screen, places
        )),
        "dueca_cnf.py"
    );
}

#[test]
#[ignore = "needs GTK 4, Xvfb and xdotool"]
fn a_file_of_glade_works_alike() {
    let path = fill_in("gtk3", GTK_3, |screen, places, _| {
        choose_last_mode(screen, places);
        click(screen, places, "t_path");
        screen.focus("Choose");
        screen.xdotool("sleep 1 key ctrl+l sleep 0.3 type --delay 40 /etc/passwd");
        screen.xdotool("sleep 0.7 key Return sleep 1");
    });
    assert_eq!(path, "/etc/passwd");
}

#[test]
#[ignore = "needs GTK 4, Xvfb and xdotool"]
fn a_second_file_adds_a_window_with_a_file_chooser() {
    let run = with_modules("extra", "", "module('form')");
    run.0.write("form.ui", GTK_4);
    run.0.write(
        "extra.ui",
        r#"<interface><requires lib="gtk" version="4.0"/>
        <object class="GtkWindow" id="extra"><property name="title">Extra</property>
        <child><object class="GtkFileChooserWidget" id="x_path"/></child></object></interface>"#,
    );
    let screen = Screen::new(&run.0);
    let mut node = start(&run, &screen, "");
    node.says("no widget `spare`");
    screen.focus("Extra");
    run.0.dueca("ctl start");
    assert!(node.says("chosen: ").ends_with("dueca_cnf.py"));
    eventually(
        || screen.window("Extra").is_none().then_some(()),
        || "it is not hidden".into(),
    );
}

#[test]
#[ignore = "needs GTK 4 and Xvfb"]
fn what_cannot_be_loaded_is_named_with_its_line() {
    let run = with_modules("bad-files", "", "module('form')");
    let screen = Screen::new(&run.0);
    let load = |bytes: &[u8]| {
        run.0.write("form.ui", bytes);
        start(&run, &screen, "--duration 0").finish()
    };
    let place = |text: &str, word| {
        format!(
            "form.ui:{}:",
            text.lines().position(|line| line.contains(word)).unwrap() + 1
        )
    };
    for saved in saved_forms(GTK_3) {
        let outcome = load(&saved).succeeds().says(&[
            "read back the same",
            &format!("{} GTK 4 has no `GtkMenuBar`", place(GTK_3, "GtkMenuBar")),
            &format!(
                "{} GTK 4 has no property `angle` for a `GtkLabel`",
                place(GTK_3, "\"angle\"")
            ),
        ]);
        assert_eq!(
            outcome.stderr.matches("GTK 4 has no").count(),
            2,
            "{}",
            outcome.stderr
        );
    }
    load(GTK_4.replace("GtkSpinButton", "GtkSpanButton").as_bytes())
        .fails(&[&place(GTK_4, "GtkSpinButton"), "GtkSpanButton"]);
    load(GTK_4.replace("id=\"main\"", "id=\"other\"").as_bytes())
        .fails(&["no window `main`", "`other`"]);
    load(b"<interface>\n<object>\n</interface>").fails(&["form.ui", "3:1"]);
    load(b"<glade-interface/>").fails(&["libglade"]);
    load("<interface>".repeat(100_000).as_bytes()).fails(&["form.ui"]);
}
