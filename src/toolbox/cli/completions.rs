//! The completions for bash, zsh and fish.

use super::table::{COMMANDS, COMMON, Flag, RUN, Subcommand, ValueKind};

const NOTICE: &str = "# Written by `make generated` from src/toolbox/cli/table.rs.";

fn flags_of(command: &Subcommand) -> impl Iterator<Item = &Flag> {
    let common: &'static [Flag] = &COMMON;
    command.flags.iter().chain(common)
}

fn names() -> String {
    COMMANDS.iter().map(|command| command.name).collect::<Vec<_>>().join(" ")
}

/// Each flag that takes a value, once.
fn valued() -> Vec<(&'static str, ValueKind)> {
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
    let compgen = |kind: ValueKind| match kind {
        ValueKind::Word => "-W ''".into(),
        ValueKind::File => "-f".into(),
        ValueKind::Folder => "-d".into(),
        ValueKind::Program => "-c".into(),
        ValueKind::Choice(choices) => format!("-W '{}'", choices.join(" ")),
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
        let next = if it.ends_options { "(-f)" } else { "()" };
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
{values}            -{run} | --{run}) operand=(-c) rest=(-f) ;;
            esac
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
        run = RUN.name,
        commands = commands.collect::<String>(),
    )
}

pub fn zsh() -> String {
    let action = |kind: ValueKind| match kind {
        ValueKind::Word => "()".into(),
        ValueKind::File => "_files".into(),
        ValueKind::Folder => "_files -/".into(),
        ValueKind::Program => "_normal".into(),
        ValueKind::Choice(choices) => format!("({})", choices.join(" ")),
    };
    let specification = |flag: &Flag| {
        let value = match flag.value {
            Some((name, kind)) => format!(":{name}:{}", action(kind)),
            None if flag.name == RUN.name => format!(":*:::program:{}", action(ValueKind::Program)),
            None => String::new(),
        };
        format!(
            " \\\n        '*'{{-,--}}{}",
            quoted(&format!("{}[{}]{value}", flag.name, flag.help))
        )
    };
    let summaries: String = COMMANDS
        .iter()
        .map(|it| format!("    {}\n", quoted(&format!("{}:{}", it.name, it.summary))))
        .collect();
    let commands = COMMANDS.iter().map(|it| {
        let flags: String = flags_of(it).map(specification).collect();
        let colons = if it.takes == ValueKind::Program { ":::" } else { ":" };
        format!(
            "{})\n    _arguments{flags} \\\n        '*{colons}argument:{}'\n    ;;\n",
            it.name,
            action(it.takes)
        )
    });
    format!(
        r#"#compdef rpackage
{NOTICE}
local context state state_descr line
local -A opt_args
local -a subcommands=(
{summaries}    'help:say more about a command'
)
_arguments{common} \
        '1:command:{{_describe command subcommands}}' '*::argument:->argument' && return
[[ $state == argument ]] && case $line[1] in
{commands}help)
    _describe command subcommands
    ;;
esac
"#,
        common = COMMON.iter().map(specification).collect::<String>(),
        commands = commands.collect::<String>(),
    )
}

pub fn fish() -> String {
    let arguments = |kind: ValueKind| match kind {
        ValueKind::Word => "-f".into(),
        ValueKind::File => "-F".into(),
        ValueKind::Folder => "-f -a '(__fish_complete_directories)'".into(),
        ValueKind::Program => "-f -a '(__fish_complete_command)'".into(),
        ValueKind::Choice(choices) => format!("-f -a '{}'", choices.join(" ")),
    };
    // Completes where the words so far match `pattern`.
    let line = |pattern: &str, what: &str| {
        format!("complete -c rpackage -n '__rpackage_after \"{pattern}\"' {what}\n")
    };
    let option = |flag: &Flag| {
        let value = flag.value.map(|(_, kind)| format!(" -r {}", arguments(kind)));
        let name = flag.name;
        let help = quoted(flag.help);
        format!("-o {name} -l {name}{} -d {help}", value.unwrap_or_default())
    };
    let mut text = format!(
        r#"{NOTICE}

# Whether the words so far match a pattern. Options and their values are left out, but for -{run}.
function __rpackage_after
    set -l words
    set -l is_value false
    for word in (commandline -opc)[2..]
        if $is_value
            set is_value false
        else if string match -qr -- '^--?({valued})$' $word
            set is_value true
        else if string match -qr -- '^([^-]|--?{run}$)' $word
            set -a words $word
        end
    end
    string match -qr -- "^($argv)\$" "$words"
end

"#,
        run = RUN.name,
        valued = Vec::from_iter(valued().into_iter().map(|(name, _)| name)).join("|"),
    );
    text += &line("", "-f -a help -d 'say more about a command'");
    text.extend(COMMON.iter().map(|flag| line("", &option(flag))));
    for command @ Subcommand { name, takes, .. } in &COMMANDS {
        text += &line("|help", &format!("-f -a {name} -d {}", quoted(command.summary)));
        // What follows the program is the program's, and fish offers files there.
        let ours = if command.ends_options { name.to_string() } else { format!("{name}( .*)?") };
        text += &line(&ours, &arguments(*takes));
        text.extend(flags_of(command).map(|flag| line(&ours, &option(flag))));
    }
    text + &line(&format!(".* --?{}", RUN.name), &arguments(ValueKind::Program))
}
