# Turns docs/reference/commands.md into clients/supercollider/BelfryKeys.sc, so that events know every parameter.
BEGIN { FS = " *[|] *" }

/^## / { parameters = /^## Parameters/ }

function add(owner, name,    gap) {
    gap = count[owner]++ % 8 ? ", " : count[owner] > 1 ? ",\n\t\t\t" : "\n\t\t\t"
    names[owner] = names[owner] gap name
}

# An event's \sustain is its length, and not the pedal.
parameters && $2 ~ /^`/ && $2 != "`sustain`" && !seen[$2]++ {
    owner = $5 == "pool only" ? "pool" : "voice"
    name = substr($2, 2, length($2) - 2)
    if (name ~ /^fN_/ && match($6, /[0-9]+[.]$/))
        for (n = 1; n <= substr($6, RSTART) + 0; n++)
            add(owner, "f" n substr(name, 3))
    else
        add(owner, name)
}

END {
    print "// The daemon's parameters. \"make reference\" writes this file."
    print "BelfryKeys {"
    print "\t*voice {\n\t\t^#[" names["voice"] "\n\t\t]\n\t}\n"
    print "\t*pool {\n\t\t^#[" names["pool"] "\n\t\t]\n\t}"
    print "}"
}
