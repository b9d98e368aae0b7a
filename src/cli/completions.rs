//! The completions for bash, zsh and fish.

use super::table::{COMMANDS, COMMON, Command, Flag, Kind};

const NOTICE: &str = "# Written by `make generated` from src/cli/table.rs.";

fn flags_of(command: &Command) -> impl Iterator<Item = &Flag> {
    let common: &'static [Flag] = &COMMON;
    command.flags.iter().chain(common)
}

fn names() -> String {
    COMMANDS.iter().map(|command| command.name).collect::<Vec<_>>().join(" ")
}

/// Each flag that takes a value, once.
fn valued() -> Vec<(&'static str, Kind)> {
    let all =
        COMMANDS.iter().flat_map(flags_of).filter_map(|flag| Some((flag.name, flag.value?.1)));
    let mut valued: Vec<_> = all.collect();
    valued.sort_by_key(|(name, _)| *name);
    valued.dedup();
    valued
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "'\\''"))
}

pub fn bash() -> String {
    let compgen = |kind: Kind| match kind {
        Kind::Word => "-W ''".into(),
        Kind::File => "-f".into(),
        Kind::Folder => "-d".into(),
        Kind::Program => "-c".into(),
        Kind::Choice(choices) => format!("-W '{}'", choices.join(" ")),
    };
    let spellings = |flags: &mut dyn Iterator<Item = &Flag>| {
        flags.map(|it| format!("-{}", it.name)).collect::<Vec<_>>().join(" ")
    };
    let values: String = valued()
        .into_iter()
        .map(|(name, kind)| {
            format!("            -{name} | --{name}) value=({}) ;;\n", compgen(kind))
        })
        .collect();
    let commands = COMMANDS.iter().map(|it| {
        let next = if it.hands_on { "(-f)" } else { "()" };
        format!(
            "            {}) flags='{}' operand=({}) rest={next} ;;\n",
            it.name,
            spellings(&mut flags_of(it)),
            compgen(it.takes)
        )
    });
    format!(
        r#"{NOTICE}
_rpackage() {{
    local current=${{COMP_WORDS[COMP_CWORD]}} flags='{common}' word command=
    local operand=(-W 'help {names}') value=() rest=()
    for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
        if ((${{#value[@]}})); then
            value=()
        elif [[ $word == -* ]]; then
            case $word in
{values}            esac
        elif [[ -z $command && $word != help ]]; then
            command=$word
            case $word in
{commands}            esac
        elif ((${{#rest[@]}})); then
            flags= operand=("${{rest[@]}}")
            break
        fi
    done
    if ((${{#value[@]}})); then
        operand=("${{value[@]}}")
    elif [[ $current == -* ]]; then
        [[ $current == --* ]] && flags=${{flags//-/--}}
        operand=(-W "$flags")
    fi
    mapfile -t COMPREPLY < <(compgen "${{operand[@]}}" -- "$current")
}}
complete -o filenames -F _rpackage rpackage
"#,
        common = spellings(&mut COMMON.iter()),
        names = names(),
        commands = commands.collect::<String>(),
    )
}

pub fn zsh() -> String {
    let action = |kind: Kind| match kind {
        Kind::Word => " ".into(),
        Kind::File => "_files".into(),
        Kind::Folder => "_files -/".into(),
        Kind::Program => "_normal".into(),
        Kind::Choice(choices) => format!("({})", choices.join(" ")),
    };
    let specification = |flag: &Flag| {
        let value =
            flag.value.map(|(name, kind)| format!(":{name}:{}", action(kind))).unwrap_or_default();
        format!(" \\\n        {}", quoted(&format!("*-{}[{}]{value}", flag.name, flag.help)))
    };
    let summaries: String = COMMANDS
        .iter()
        .map(|it| format!("    {}\n", quoted(&format!("{}:{}", it.name, it.summary))))
        .collect();
    let commands = COMMANDS.iter().map(|it| {
        let flags: String = flags_of(it).map(specification).collect();
        let colons = if it.takes == Kind::Program { ":::" } else { ":" };
        format!(
            "{})\n    _arguments{flags} \\\n        '*{colons}argument:{}'\n    ;;\n",
            it.name,
            action(it.takes)
        )
    });
    format!(
        "#compdef rpackage\n{NOTICE}\nlocal context state state_descr line\nlocal -A opt_args\nlocal -a subcommands=(\n{summaries})\n\
         _arguments{} \\\n        '1:command:{{_describe command subcommands}}' '*::argument:->argument' && return\n\
         [[ $state == argument ]] && case $line[1] in\n{}esac\n",
        COMMON.iter().map(specification).collect::<String>(),
        commands.collect::<String>(),
    )
}

pub fn fish() -> String {
    let arguments = |kind: Kind| match kind {
        Kind::Word => "-f".into(),
        Kind::File => "-F".into(),
        Kind::Folder => "-f -a '(__fish_complete_directories)'".into(),
        Kind::Program => "-a '(__fish_complete_command)'".into(),
        Kind::Choice(choices) => format!("-f -a '{}'", choices.join(" ")),
    };
    let flag = |condition: &str, flag: &Flag| {
        let value =
            flag.value.map(|(_, kind)| format!(" -r {}", arguments(kind))).unwrap_or_default();
        format!(
            "complete -c rpackage{condition} -o {0} -l {0}{value} -d {1}\n",
            flag.name,
            quoted(flag.help)
        )
    };
    let mut text = format!("{NOTICE}\nset -l commands {}\n", names());
    text.extend(COMMON.iter().map(|it| flag("", it)));
    for command in &COMMANDS {
        let (name, summary) = (command.name, quoted(command.summary));
        let condition = format!(" -n '__fish_seen_subcommand_from {name}'");
        text += &format!(
            "complete -c rpackage -n \"not __fish_seen_subcommand_from $commands\" -f -a {name} -d {summary}\n"
        );
        text += &format!("complete -c rpackage{condition} {}\n", arguments(command.takes));
        text.extend(command.flags.iter().map(|it| flag(&condition, it)));
    }
    text
}
