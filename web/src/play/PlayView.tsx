import { Takes } from "../files/Takes";
import { chosenPool } from "../state/pools";
import { Log } from "./Log";
import { Mixer } from "./Mixer";
import { PoolPanel } from "./PoolPanel";
import { Scenes } from "./Scenes";
import { Spectrum } from "./Spectrum";

export function PlayView() {
  const pool = chosenPool.value;
  return (
    <div class="play-view">
      <h1 class="unseen">Play</h1>
      <Mixer>
        <Scenes />
      </Mixer>
      {pool ? (
        <PoolPanel key={pool.name} pool={pool} />
      ) : (
        <p class="panel pool empty">A pool's controls appear here.</p>
      )}
      <Spectrum />
      <Log />
      <Takes />
    </div>
  );
}
