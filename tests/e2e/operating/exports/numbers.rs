//! Every number survives exactly.

use serde_json::{Value, json};

use super::super::{console, start};
use super::{awkward, record, topics};
use crate::running::lines;

const TITLES: &str = "doubles[0],doubles[1],doubles[2],doubles[3],doubles[4],doubles[5],doubles[6],\
    doubles[7],floats[0],floats[1],floats[2],floats[3],low,high,present,absent,label";
const CELLS: &str = "1.0000432920181879,-0.0,5e-324,1e+200,1.7976931348623157e+308,inf,-inf,nan,\
    0.10000000149011612,1.401298464324817e-45,7.038530691851209e-26,inf,\
    -9223372036854775807,18446744073709551615,nan,,'-Infinity";
const DATA: &str = concat!(
    r#"{"doubles":[1.0000432920181879,-0.0,5e-324,1e200,1.7976931348623157e308,"Infinity","-Infinity","NaN"],"#,
    r#""floats":[0.10000000149011612,1.401298464324817e-45,7.038530691851209e-26,"Infinity"],"#,
    r#""low":-9223372036854775807,"high":18446744073709551615,"present":"NaN","absent":null,"label":"-Infinity"}"#
);

#[test]
fn numbers_are_echoed_recorded_and_exported_exactly() {
    let run = awkward("numbers");
    let echoed = record(&run, 1, "--fast --echo Numbers");
    assert_eq!(
        echoed,
        format!("{{\"start\":0,\"end\":100,\"data\":{DATA}}}\n")
    );
    let mut data = lines(&echoed)[0]["data"].take();
    data.as_object_mut().unwrap().shift_remove("absent");
    let recorded = &topics(&run.0)["Numbers://e"].messages[0]["data"];
    assert_eq!(recorded.to_string(), data.to_string());
    let sheet = format!("time,start,end,{TITLES}\n0,0,100,{CELLS}\n");
    assert_eq!(
        run.0.dueca("export run.mcap --channel Numbers").stdout,
        sheet
    );
    run.0.dueca("export run.mcap");
    assert_eq!(run.0.read("run/Numbers-e.csv"), sheet);
}

#[test]
fn numbers_are_written_exactly_from_the_shell_and_through_the_console() {
    let run = awkward("written-numbers");
    let (_node, folder) = (start(&run, ""), &run.0);
    folder.dueca("ctl start");
    let echoed = |flags: &str| folder.dueca(&format!("echo Input -n 1 {flags}")).stdout;
    let has = |text: &str| {
        let found = || echoed("").contains(text).then_some(());
        crate::process::eventually(found, || echoed(""));
    };
    folder.dueca(&format!("write Input '{DATA}' --stream"));
    has(DATA);
    let sheet = echoed("--csv");
    assert!(
        sheet.starts_with(&format!("time,start,end,entry,{TITLES}\n")),
        "{sheet}"
    );
    assert!(sheet.ends_with(&format!(",0,{CELLS}\n")), "{sheet}");

    folder.dueca(r#"write Input '{"floats": [7.038531e-26, -Infinity, NaN, "inf"]}' --stream"#);
    has(r#""floats":[7.038530691851209e-26,"-Infinity","NaN","Infinity"]"#);
    folder
        .try_dueca(r#"write Input '{"low": -9223372036854775809}' --stream"#)
        .fails(&["`low`: expected an integer from"]);

    let (_console, address) = console(folder);
    let request =
        format!(r#"{{"command":"write","channel":"Input://e","stream":true,"data":{DATA}}}"#);
    let (mut socket, _) = tungstenite::connect(format!("ws://{address}/api/socket")).unwrap();
    socket.send(request.into()).unwrap();
    let reply: Value = serde_json::from_slice(&socket.read().unwrap().into_data()).unwrap();
    assert_eq!(reply["answer"]["error"], json!(null));
    has(DATA);
}
