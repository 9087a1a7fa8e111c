//! The warning for a type that a module has only because another module lists it.

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{Folder, sandbox};

const SOURCE: &str = "tail/src/lib.rs";
const LIST: &str = "tail/comm-objects.lst";

/// The lines that `check` asks for.
fn lines_to_add(project: &Folder) -> Vec<String> {
    let stderr = project.dueca("check").stderr;
    let lines = stderr.split("add the line `").skip(1);
    lines
        .map(|rest| rest.split('`').next().unwrap().into())
        .collect()
}

#[test]
fn a_type_must_be_listed_or_come_along_with_what_is() {
    let folder = sandbox("unlisted-types");
    lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    project.dueca("borrow-project --remote ../../Units/Units");
    project.dueca("new-module wing");
    project.dueca("new-module tail");
    for (name, text) in [
        (
            "Lift",
            "(Enum Flap uint8_t Up Down) (Object Lift (Flap flap))",
        ),
        ("Forces", "(Type Lift) (Object Forces (Lift lift))"),
        ("Trim", "(Type Angle) (Object Trim (Angle angle))"),
    ] {
        project.write(&format!("comm-objects/{name}.dco"), text);
    }
    project.append("wing/comm-objects.lst", "comm-objects/Lift.dco");
    project.write(
        SOURCE,
        "// comm_objects::Lift\nconst A: &str = \"comm_objects::Lift\";",
    );
    assert_eq!(lines_to_add(&project), [""; 0]);

    project.write(SOURCE, "mod inner;\nuse comm_objects::{Stick, lift::Flap};");
    project.write("tail/src/inner.rs", "use comm_objects::*;\nstruct A(Lift);");
    assert_eq!(
        lines_to_add(&project),
        ["Sticks/comm-objects/Stick.dco", "comm-objects/Lift.dco"]
    );
    project.dueca("refresh").says(&[
        "module `tail` uses `Stick`, which its `comm-objects.lst` lacks",
        "tail/src/lib.rs:2:20",
        "to `tail/comm-objects.lst`",
    ]);

    // A member of a listed type comes along, and so does the list of a module that it depends on.
    project.write(LIST, "comm-objects/Forces.dco");
    let dependency = "joystick.path = \"../../Sticks/joystick\"";
    project.append("tail/Cargo.toml", dependency);
    assert_eq!(lines_to_add(&project), [""; 0]);

    // But no borrower finds a member of a project that the module's lists do not lead to.
    project.replace("tail/Cargo.toml", dependency, "");
    project.write(SOURCE, "");
    project.write(LIST, "comm-objects/Forces.dco\ncomm-objects/Trim.dco");
    assert_eq!(lines_to_add(&project), ["Units/comm-objects/Angle.dco"]);
    project.write(
        "comm-objects/comm-objects.lst",
        "Units/comm-objects/Angle.dco",
    );
    assert_eq!(lines_to_add(&project), [""; 0]);
}
