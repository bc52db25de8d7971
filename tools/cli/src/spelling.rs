//! The JDK's tools spell long options with one dash, as in `-cp`.

use std::ffi::OsString;

use clap::Command;

/// Gives a second dash to each word that is then one of the subcommand's long options. A subcommand that passes
/// arguments on to a program is left to read its own.
pub fn with_two_dashes(command: &Command, mut words: Vec<OsString>) -> Vec<OsString> {
    let Some(subcommand) = words.get(1).and_then(|name| command.find_subcommand(name)) else { return words };
    if subcommand
        .get_arguments()
        .any(|argument| argument.is_trailing_var_arg_set() || argument.is_allow_hyphen_values_set())
    {
        return words;
    }
    let spellings = subcommand
        .get_arguments()
        .flat_map(|argument| argument.get_long().into_iter().chain(argument.get_all_aliases().unwrap_or_default()));
    let spellings: Vec<_> = spellings.map(|long| format!("-{long}")).collect();
    for word in words.iter_mut().take_while(|word| *word != "--") {
        if let Some(spelling) = spellings.iter().find(|spelling| word == spelling.as_str()) {
            *word = format!("-{spelling}").into();
        }
    }
    words
}
