// Plays a belfryd over OSC. It needs no scsynth. See HelpSource/Classes/Belfry.schelp.
Belfry {
	classvar default, <>voiceKeys, idPrefix, count = 0;
	var <addr, <>latency = 0.1, errorPoster;

	*initClass {
		// The keys of an event that are sent as a voice's parameters.
		voiceKeys = BelfryKeys.voice.copy;
		Class.initClassTree(Event);
		Event.addEventType(\belfry, { (~belfry ?? { Belfry.default }).playNoteEvent });
		Event.addEventType(\belfrySet, { (~belfry ?? { Belfry.default }).playSetEvent });
	}

	*new { |host = "127.0.0.1", port = 7770|
		^super.new.init(NetAddr(host, port))
	}

	*default { ^default ?? { default = this.new } }

	*default_ { |belfry| default = belfry }

	// The prefix keeps ids apart from those of other performers on the same pool.
	*nextID {
		idPrefix = idPrefix ?? { "sc%-".format(Date.seed.asHexString) };
		count = count + 1;
		^(idPrefix ++ count).asSymbol
	}

	init { |netAddr|
		addr = netAddr;
		errorPoster = OSCFunc({ |message| "Belfry: %: %".format(message[1], message[2]).warn }, '/error', addr).fix;
	}

	free {
		errorPoster.free;
		CmdPeriod.remove(this);
	}

	send { |... message| addr.sendMsg(*message) }

	sendAfter { |seconds ... message| addr.sendBundle(seconds, message) }

	addPool { |pool, profile, voices| this.send('/pools/add', pool, profile, *voices.asArray) }

	removePool { |pool| this.send('/pools/remove', pool) }

	on { |pool, note, velocity = 1 ... pairs|
		var id = Belfry.nextID;
		this.silenceOnCmdPeriod;
		this.send(this.address(pool, \on), note, velocity, \id, id, *pairs);
		^id
	}

	off { |pool, idOrNote| this.send(this.address(pool, \off), idOrNote) }

	set { |pool, idOrNote ... pairs| this.send(this.address(pool, \set), idOrNote, *pairs) }

	param { |pool, name, value, seconds|
		this.send(this.address(pool, name), value, *seconds.asArray)
	}

	ramp { |pool, idOrNote, name, value, seconds|
		this.send(this.address(pool, \ramp), idOrNote, name, value, seconds)
	}

	modulate { |pool, name, shape = \sine, hz = 0.1, depth = 0, spread = 0|
		this.send(this.address(pool, \modulate), name, shape, hz, depth, spread)
	}

	morphs { |pool ... profiles| this.send(this.address(pool, \morphs), *profiles) }

	listen { |pool ... sources| this.send(this.address(pool, \listen), *sources) }

	// `asArray` would take a String apart.
	room { |profile| this.send('/master/room', *(profile !? _.asSymbol).asArray) }

	record { |name| this.send('/record/start', name.asString) }

	stopRecording { this.send('/record/stop') }

	panic { this.send('/panic') }

	// Within a Routine. Answers false if the daemon does not.
	sync { |timeout = 5|
		var id = UniqueID.next, answered = false, condition = CondVar.new;
		var listener = OSCFunc({ answered = true; condition.signalAll }, '/synced', addr, argTemplate: [id]);
		this.send('/sync', id);
		condition.waitFor(timeout) { answered };
		listener.free;
		if(answered.not) { "Belfry: no answer from %:%".format(addr.ip, addr.port).warn };
		^answered
	}

	status { |action|
		OSCFunc({ |message| (action ? _.postln).value(message.drop(1).asEvent) }, '/status.reply', addr).oneShot;
		this.send('/status');
	}

	// The rest is private. The methods for events run in the event's environment.

	address { |pool, name| ^"/pool/%/%".format(pool, name) }

	silenceOnCmdPeriod { CmdPeriod.add(this) }

	doOnCmdPeriod {
		this.panic;
		CmdPeriod.remove(this);
	}

	eventPairs { |keys|
		var pairs = [];
		// `at` would also find the parent event's defaults.
		currentEnvironment.keysValuesDo { |key, value|
			if(keys.includes(key)) { pairs = pairs ++ [key, value.value] }
		};
		^pairs
	}

	eventBeat { ^(thisThread.clock.tryPerform(\tempo) ? 1).reciprocal }

	eventDelay { ^(~latency ? latency) + ~lag + (~timingOffset * this.eventBeat) }

	playNoteEvent {
		var pool = ~pool ? \bells, beat = this.eventBeat, delay = this.eventDelay;
		var inHertz = ~freq.isFunction.not, hz = ~detunedFreq.value;
		var notes = ([pool, hz, ~amp.value, ~sustain.value, ~id] ++ this.eventPairs(voiceKeys)).flop;
		if(~strum < 0) { notes = notes.reverse };
		this.silenceOnCmdPeriod;
		notes.do { |note, index|
			var pool, hz, amp, sustain, id, pairs, start = delay + (index * ~strum.abs * beat);
			#pool, hz, amp, sustain, id ... pairs = note;
			if(amp > 0) {
				id = id ?? { Belfry.nextID };
				if(inHertz) { pairs = pairs ++ [\hz, hz] };
				this.sendAfter(start, this.address(pool, \on), hz.cpsmidi, amp.min(1), \id, id, *pairs);
				if(sustain < inf and: { ~sendGate != false }) {
					this.sendAfter(start + (sustain * beat), this.address(pool, \off), id)
				}
			}
		}
	}

	playSetEvent {
		var pool = ~pool ? \bells, delay = this.eventDelay;
		var pairs = this.eventPairs(if(~id.isNil) { voiceKeys ++ BelfryKeys.pool } { voiceKeys });
		if(~id.notNil) {
			if(~ramp.isNil) {
				this.sendAfter(delay, this.address(pool, \set), ~id, *pairs)
			} {
				pairs.pairsDo { |key, value| this.sendAfter(delay, this.address(pool, \ramp), ~id, key, value, ~ramp) }
			}
		} {
			pairs.pairsDo { |key, value| this.sendAfter(delay, this.address(pool, key), value, *~ramp.asArray) }
		}
	}
}
