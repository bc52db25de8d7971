//! What `ipool` reports, as text, as JSON and as a page in a browser.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use support::{Finish, Finished, command, project, wherevm};

fn inspect(options: &[&str], program: &str, arguments: &[&str]) -> Finished {
    wherevm("ipool").args(options).arg(project("tests/inspector").join(program)).args(arguments).finish()
}

fn report(options: &[&str]) -> Value {
    serde_json::from_str(&inspect(&[&["--json"], options].concat(), "Zoo.pj", &[]).success()).unwrap()
}

#[track_caller]
fn named<'r>(list: &'r Value, name: &str) -> &'r Value {
    list.as_array().unwrap().iter().find(|item| item["name"] == name).unwrap_or_else(|| panic!("no {name} in {list:#}"))
}

/// The slot of an instantiation of `Cage` that has this purpose.
#[track_caller]
fn slot<'r>(report: &'r Value, instantiation: &str, kind: &str, purpose: &str) -> &'r Value {
    let cage = named(&report["classes"], "Cage[T]");
    let layout = cage["layout"].as_array().unwrap();
    let position = layout.iter().position(|slot| slot["kind"] == kind && slot["name"] == purpose);
    &named(&cage["instantiations"], instantiation)["slots"][position.unwrap_or_else(|| panic!("{layout:#?}"))]
}

#[test]
fn json_gives_each_slot_and_stub() {
    let report = report(&[]);
    let stub =
        |ipool| &report["stubs"][slot(&report, ipool, "where", "int T.hashCode()")["stub"].as_u64().unwrap() as usize];
    assert_eq!(stub("Cage[int]")["kind"], "primitive");
    assert_eq!(stub("Cage[int]")["listing"], json!(["  +0  mov rax, rsi", "  +3  ret"]));
    assert_eq!(
        [&stub("Cage[Animal]")["routine"], &stub("Cage[Animal]")["kind"]],
        ["int Animal.hashCode()", "method table"]
    );
    assert_eq!(slot(&report, "Cage[java.lang.String]", "where", "int T.hashCode()")["content"], "unresolved");

    assert_eq!(slot(&report, "Cage[int]", "array", "T[]")["content"], "int[]");
    assert_eq!(slot(&report, "Cage[Animal]", "array", "T[]")["content"], "unresolved");
    assert_eq!(slot(&report, "Cage[Animal]", "static", "Cage[T].labels")["content"], "Cage[Animal].labels");
    let callee = named(&named(&report["classes"], "Crates.of[U]")["instantiations"], "Crates.of[int]");
    assert_eq!(slot(&report, "Cage[int]", "callee", "Crates.of[T]")["ipool"], callee["id"]);
    assert_eq!([&callee["actuals"][0], &callee["slots"][0]["content"]], ["int", "Crate[int]"]);
}

#[test]
fn instantiations_share_one_body_that_is_verified_and_quickened_once() {
    let mut command = wherevm("ipool");
    command.env("WHEREVM_LOG", "verify,quicken").arg("--json").arg(project("tests/inspector/Zoo.pj"));
    let Finished { stdout, stderr: log, .. } = command.finish();
    assert_eq!(log.lines().filter(|line| *line == r#"verify: class="Cage""#).count(), 1, "{log}");
    let quickened = |line: &&str| line.contains("Cage.label()") && line.contains("GetField");
    assert_eq!(log.lines().filter(quickened).count(), 1, "{log}");

    let report: Value = serde_json::from_str(&stdout).unwrap();
    let cage = named(&report["classes"], "Cage[T]");
    assert_eq!(cage["instantiations"].as_array().unwrap().len(), 3);
    let code = named(&cage["methods"], "int Cage.label()")["code"].as_array().unwrap();
    let call = code.iter().find(|row| row["text"].as_str().unwrap().starts_with("invokewhere")).unwrap();
    let position = call["quick"][0]["slot"].as_u64().unwrap() as usize;
    assert_eq!(cage["layout"][position]["name"], "int T.hashCode()");
    assert!(cage["shared_bytes"]["quick_code"].as_u64() > Some(0));
}

#[test]
fn without_stubs_a_routine_is_bound_and_has_none() {
    let report = report(&["--no-stubs"]);
    assert_eq!(
        *slot(&report, "Cage[int]", "where", "int T.hashCode()"),
        json!({"kind": "where", "content": "int.hashCode"})
    );
    assert_eq!(report["stubs"], json!([]));
}

#[test]
fn compiled_code_is_listed_under_its_instantiation() {
    let has_code = |options: &[&str], ipool| {
        let report = report(options);
        let compiled = &named(&named(&report["classes"], "Cage[T]")["instantiations"], ipool)["compiled"];
        compiled.as_array().unwrap().iter().any(|code| code["method"] == "int Cage.label()")
    };
    assert!(has_code(&["-Xcomp"], "Cage[int]"));
    assert!(!has_code(&["-Xcomp"], "Cage[java.lang.String]") && !has_code(&["-Xint"], "Cage[int]"));
}

#[test]
fn the_report_comes_however_the_program_ends() {
    for (ending, status) in [("return", 0), ("throw", 1), ("exit", 7), ("halt", 9), ("close", 0)] {
        let text = inspect(&[], "Zoo.pj", &[ending]);
        assert_eq!(text.status, Some(status));
        assert!(text.stdout.starts_with("the zoo is open\nclass Cage[T]: 3 instantiations"), "{text:#?}");

        let json = inspect(&["--json"], "Zoo.pj", &[ending]);
        assert_eq!(serde_json::from_str::<Value>(&json.stdout).unwrap()["status"], status);
        assert!(json.stderr.starts_with("the zoo is open\n"), "{json:#?}");
    }
}

#[test]
fn the_filter_keeps_matching_instantiations() {
    let text = inspect(&["--class", "Cage[int]", "-cp", ".", "--class=Crate["], "Zoo.pj", &[]).success();
    let headings: Vec<_> = text
        .lines()
        .filter(|line| line.ends_with("of its own"))
        .filter_map(|line| line.trim().split(':').next())
        .collect();
    assert_eq!(headings, ["Cage[int]", "Crate[int]"]);
    assert!(inspect(&["--class", "Aviary"], "Zoo.pj", &[]).success().ends_with("No instantiations.\n"));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let text = inspect(&[], "names.pjasm", &[]).success();
    assert!(text.contains(r"\u{1b}") && !text.contains('\x1b'), "{text}");
}

#[test]
fn a_page_that_cannot_be_written_is_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let page = file.path().join("page.html");
    inspect(&["--html", page.to_str().unwrap()], "Zoo.pj", &[]).failure(&[file.path().to_str().unwrap()]);
}

/// The page for a program, in a folder of its own.
struct Page {
    folder: tempfile::TempDir,
}

impl Page {
    fn of(program: &str) -> Page {
        let page = Page { folder: tempfile::tempdir().unwrap() };
        inspect(&["--html", page.path("page.html").to_str().unwrap()], program, &[]).success();
        page
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Opens the page in Chromium, and gives what a function of `tests/inspector/visits.js` returns.
    fn visit(&self, function: &str) -> Value {
        let read = |path: &Path| fs::read_to_string(path).unwrap();
        let (page, visits) = (read(&self.path("page.html")), read(&project("tests/inspector/visits.js")));
        fs::write(self.path("visit.html"), format!("{page}<script>{visits}\nfinish({function});</script>")).unwrap();
        let mut chromium = command("chromium");
        // Its sandbox cannot start as root or in most containers, and the page is our own.
        chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--disable-component-update"]);
        chromium.args(["--disable-background-networking", "--virtual-time-budget=60000", "--dump-dom"]);
        chromium.arg(format!("--user-data-dir={}", self.path("profile").display()));
        let document = chromium.arg(format!("file://{}", self.path("visit.html").display())).finish().success();
        let result = document
            .split_once(r#"<script id="result" type="text/plain">"#)
            .and_then(|(_, rest)| rest.split_once("</script>"));
        serde_json::from_str(result.expect("the visit has finished").0).unwrap()
    }
}

#[test]
fn the_page_links_slots_to_ipools_instructions_and_stubs() {
    let expected = json!({
        "columns": ["", "Cage[int]", "Cage[Animal]", "Cage[String]"],
        "charted": 3,
        "opened": ["int Cage.label()"],
        "instruction": "Call.Where.One",
        "stub": "int.hashCode primitive, 4 bytes",
        "followed": "Crates.of[int]",
    });
    assert_eq!(Page::of("Zoo.pj").visit("followLinks"), expected);
}

#[test]
fn the_page_shows_markup_in_names_as_text() {
    let name = "<img src=x onerror=\"alert('run')\">&amp\x1b<.script><!--";
    let seen = Page::of("names.pjasm").visit("readNames");
    assert_eq!([&seen["title"], &seen["images"]], [&json!("WhereVM ipools"), &json!(0)]);
    assert!(seen["text"].as_str().unwrap().contains(name), "{seen}");
}

#[test]
fn the_page_stays_small_with_ten_thousand_instantiations() {
    let seen = Page::of("Many.pj").visit("searchMany");
    assert_eq!(seen["pager"], "page 1 of 1667");
    assert!(seen["elements"].as_u64().unwrap() < 1000, "{seen}");
    assert_eq!(seen["found"], json!(["", "Duo[Wrap[Wrap[long]],Wrap[int]]"]));
}
