/**
 * The share of arms that an investigator gets right by always guessing the arm that is behind: the convergence
 * strategy of Blackwell and Hodges (1957). With the arms level, a guess is right half the time.
 */
export function guessRate(treated: Uint8Array): number {
  let lead = 0;
  let right = 0;
  for (const arm of treated) {
    right += lead === 0 ? 0.5 : Number(lead < 0 === (arm === 1));
    lead += 2 * arm - 1;
  }
  return right / treated.length;
}

/** How far the share of treated subjects is from one half. */
export function armImbalance(treated: Uint8Array): number {
  return Math.abs(treated.reduce((sum, arm) => sum + arm, 0) / treated.length - 0.5);
}
