//! The report as one page that needs no other file. The script in `page/` draws it from the JSON form.

use crate::report::Report;

const STYLE: &str = include_str!("../page/inspector.css");
const SCRIPT: &str = include_str!("../page/inspector.js");

impl Report {
    pub fn html(&self) -> serde_json::Result<String> {
        // With no `<` in it, no name can end the element that holds it.
        let data = serde_json::to_string(self)?.replace('<', "\\u003c");
        Ok(format!(
            r##"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>WhereVM ipools</title>
<style>{STYLE}</style>
</head>
<body>
<nav>
<a class="title" href="#">WhereVM ipools</a>
<input id="search" type="search" placeholder="Search classes and actuals" aria-label="Search classes and actuals">
<div id="classes"></div>
</nav>
<main id="main"><noscript>This page needs JavaScript. <code>wherevm ipool</code> prints the report as text.</noscript></main>
<script id="report" type="application/json">{data}</script>
<script>{SCRIPT}</script>
</body>
</html>
"##
        ))
    }
}
