use super::screen::Screen;
use super::{start, with_modules};
use crate::process::Process;
use crate::sandbox::sandbox;

#[test]
#[ignore = "needs Mesa, Xvfb and xdotool"]
fn several_windows_draw_and_take_input_beside_gtk() {
    let modules = "module('canvas', 0, 'a').param(title='A', size_position=[200, 100, 10, 20], cursor=1, prediction=50.0),
        module('canvas', 1, 'b').param(title='B', size_position=[100, 100, 300, 20], claim_thread=True),
        module('dial').param(size_position=[200, 200, 500, 20]), module('panel').param(position_size=[10, 300])";
    let run = with_modules("windows", "", modules);
    run.0.replace("dueca_cnf.py", "priority_fifo=[", "graphic_depth_buffer_size=24, graphic_stencil_buffer_size=8, share_gl_contexts=True, priority_nice=[");
    let screen = Screen::new(&run.0);
    let mut node = start(&run, &screen, "--advance");
    screen.shows(&[
        ([110, 70], [0, 255, 0]),
        ([350, 70], [0, 255, 0]),
        ([600, 35], [255; 3]),
        ([600, 120], [255, 153, 0]),
        ([15, 340], [246, 245, 244]),
    ]);
    screen.keep_picture("windows");
    assert_eq!(screen.focus("A"), "X=10 Y=20 WIDTH=200 HEIGHT=100");
    screen.xdotool(
        "mousemove 30 50 sleep 0.2 key A F3 Left mousedown 1 mousemove 40 55 sleep 0.2 mouseup 1",
    );
    for input in [
        "Passive { at: [20.0, 30.0] }",
        "Key { key: 'A', at: [20.0, 30.0] }",
        "Special { key: Function(3)",
        "Special { key: Left",
        "Mouse { button: Left, pressed: true",
        "Motion { at: [30.0, 35.0] }",
        "Mouse { button: Left, pressed: false",
    ] {
        node.says(&format!("a: {input}"));
    }
    for (x, cursor) in [(350, "hidden"), (110, "shown")] {
        screen.xdotool(&format!("mousemove {x} 70"));
        assert_eq!(screen.cursor(), cursor);
    }
    screen.xdotool("search --name ^B$ windowsize 150 120");
    node.says("b: reshape [150, 120]");
    screen.shows(&[([440, 130], [0, 255, 0])]);
    for command in ["safe", "start", "quit"] {
        run.0.dueca(&format!("ctl {command}"));
    }
    let outcome = node.finish().succeeds().says(&[
        "a: reshape [200, 100]",
        "a: init, depth 24, stencil 8",
        "shares a texture",
    ]);
    assert!(
        !outcome.stderr.contains("b: Key") && !outcome.stderr.contains("CRITICAL"),
        "{}",
        outcome.stderr
    );
}

#[test]
#[ignore = "needs Mesa and Xvfb"]
fn a_slow_display_skips_frames_and_a_claimed_thread_follows_no_clock() {
    let modules = "module('canvas', 0, 'slow').param(milliseconds=100, fullscreen=True),
        module('canvas', 1, 'own').param(claim_thread=True, set_timing=dueca.TimeSpec(0, 50000)), module('dial', 1)";
    let run = with_modules("frames", "", modules);
    let screen = Screen::new(&run.0);
    let mut node = start(&run, &screen, "--duration 3");
    node.says("slow: reshape [1024, 768]");
    let [own, slow] = ["own", "slow"].map(|part| {
        node.says(&format!("{part}: frames "))
            .parse::<u32>()
            .unwrap()
    });
    // The clock has 300 steps for the one, and 1 for the other.
    assert!((1..=32).contains(&slow) && own > 5, "{slow} and {own}");
    node.finish()
        .succeeds()
        .says(&["a priority level that `dial://e` is on too"]);
}

#[test]
#[ignore = "needs Mesa and Xvfb"]
fn the_examples_horizon_follows_roll_and_pitch() {
    const SKY: [u8; 3] = [25, 115, 217];
    const GROUND: [u8; 3] = [127, 76, 25];
    let folder = sandbox("horizon");
    folder.dueca("new X --example flight");
    let project = folder.at("X/X");
    project.replace(
        ".config/class/solo/config.toml",
        "components = []",
        "components = [\"gl\"]",
    );
    project.dueca("build --debug");
    let folder = project.at("run/solo/solo");
    folder.write("dueca_mod.py", "dueca.Entity('flight', [dueca.Module('display', '', dueca.PrioritySpec(0, 0)).param(size_position=[800, 600, 0, 0])])");
    let screen = Screen::new(&folder);
    let mut node = Process::start(
        folder
            .command(project.path.join("build/solo/dueca_run.x"))
            .env("DISPLAY", &screen.display),
    );
    node.says("waiting for the operator");
    // Left and right of the middle, a little above it and a little below.
    let places = [[220, 270], [580, 270], [220, 330], [580, 330]];
    for (pitch, roll, colours) in [
        (0.0, 0.0, [SKY, SKY, GROUND, GROUND]),
        (0.1, 0.0, [SKY; 4]),
        (-0.1, 0.0, [GROUND; 4]),
        (0.0, -0.4, [GROUND, SKY, GROUND, SKY]),
        (0.02, 0.4, [SKY, GROUND, SKY, GROUND]),
    ] {
        folder.dueca(&format!(r#"write AircraftState --stream '{{"pitch": {pitch}, "roll": {roll}, "altitude": 1047, "airspeed": 52}}'"#));
        folder.dueca("ctl start");
        screen.shows(&Vec::from_iter(places.into_iter().zip(colours)));
    }
    screen.keep_picture("horizon");
}
