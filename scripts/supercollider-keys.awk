# Turns docs/reference/commands.md into clients/supercollider/BelfryKeys.sc, so that events know every parameter.
BEGIN { FS = " *[|] *" }

/^## / { parameters = /^## Parameters/ }

# An event's \sustain is its length, and not the pedal.
parameters && $2 ~ /^`/ && $2 != "`sustain`" && !seen[$2]++ {
    owner = $5 == "pool only" ? "pool" : "voice"
    gap = count[owner]++ % 8 ? ", " : count[owner] > 1 ? ",\n\t\t\t" : "\n\t\t\t"
    names[owner] = names[owner] gap substr($2, 2, length($2) - 2)
}

END {
    print "// The daemon's parameters. \"make reference\" writes this file."
    print "BelfryKeys {"
    print "\t*voice {\n\t\t^#[" names["voice"] "\n\t\t]\n\t}\n"
    print "\t*pool {\n\t\t^#[" names["pool"] "\n\t\t]\n\t}"
    print "}"
}
