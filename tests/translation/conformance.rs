//! Every valid case and program prints the same on HotSpot, but for the exceptions that `docs/translation.md` lists.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::Trial;

use crate::support::{Finish, files_in, project, wherevm};
use crate::{MODES, Project, trial};

pub fn trials() -> Vec<Trial> {
    let cases = fs::read_dir(project("tests/classfiles")).unwrap().map(|entry| entry.unwrap().path());
    let programs = ["tests/programs/run", "tests/translation/programs"].map(|folder| files_in(&project(folder), "pj"));
    let mut sources: Vec<PathBuf> =
        cases.filter(|case| case.join("expected.out").exists()).chain(programs.concat()).collect();
    sources.sort();
    let names: Vec<_> = sources.iter().map(|source| name_of(source)).collect();
    let mut trials: Vec<_> = sources
        .into_iter()
        .map(|source| trial(format!("same::{}", name_of(&source)), move || check(&source)))
        .collect();
    trials.push(trial("every_exception_names_a_case", move || {
        exceptions().iter().for_each(|row| assert!(names.contains(&row[0]), "{row:?}"));
    }));
    trials
}

fn name_of(source: &Path) -> String {
    source.file_name().unwrap().to_str().unwrap().to_owned()
}

/// The rows of the page's table: a case, a line's number, and what WhereVM and then each mode print there.
fn exceptions() -> Vec<Vec<String>> {
    let page = fs::read_to_string(project("docs/translation.md")).unwrap();
    let table =
        page.lines().skip_while(|line| !line.starts_with("| Case |")).skip(2).take_while(|line| line.starts_with('|'));
    table
        .map(|row| row.trim_matches('|').split('|').map(|cell| cell.trim().trim_matches('`').to_owned()).collect())
        .collect()
}

fn check(source: &Path) {
    let folder = Project::new();
    let (classes, expected) = if source.is_dir() {
        (source.to_owned(), fs::read_to_string(source.join("expected.out")).unwrap())
    } else {
        wherevm("compile").arg("-d").args([&folder.path("classes"), source]).finish().success();
        let text = fs::read_to_string(source).unwrap();
        let lines =
            text.split(['\r', '\n']).filter_map(|line| Some(format!("{}\n", line.split_once("// expect: ")?.1)));
        (folder.path("classes"), lines.collect())
    };
    let rows: Vec<_> = exceptions().into_iter().filter(|row| row[0] == name_of(source)).collect();
    for (column, mode) in (3..).zip(MODES) {
        let translation =
            wherevm("translate").args(["--mode", mode, "-cp"]).arg(&classes).arg("-d").arg(folder.path(mode)).finish();
        if rows.iter().any(|row| row[column] == "refused") {
            translation.failure(&["grow without bound", "Main.main", "needs Main."]);
            assert!(!folder.path(mode).exists());
            continue;
        }
        translation.success();
        let mut lines: Vec<_> = expected.lines().collect();
        for row in &rows {
            let line = &mut lines[row[1].parse::<usize>().unwrap() - 1];
            assert_eq!(*line, row[2]);
            *line = &row[column];
        }
        let printed = folder.run(&format!("java -cp {mode} Main")).success();
        assert_eq!(printed.lines().collect::<Vec<_>>(), lines, "{mode}");
    }
}
