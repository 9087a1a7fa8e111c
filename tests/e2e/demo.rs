use crate::sandbox::sandbox;

#[test]
fn the_demo_flies_and_can_be_run_twice() {
    // Unoptimised, since this builds the runtime twice.
    let folder = sandbox("demo").with("CARGO_PROFILE_RELEASE_OPT_LEVEL", 0);
    for project in [
        "dueca-demo/SuperFlyer/SuperFlyer",
        "dueca-demo/2/SuperFlyer/SuperFlyer",
    ] {
        let demo = folder.dueca("demo").says(&[
            "$ dueca borrow-module",
            "$ dueca build --machine ig",
            project,
        ]);
        assert!(demo.stdout.contains("captured 1050 m"), "{}", demo.stdout);
    }
    assert!(folder.exists("dueca-demo/SuperFlyer/SuperFlyer/build/ig/dueca_run.x"));
}
