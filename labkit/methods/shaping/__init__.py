"""What Orchard–Elliott and the sample-phase method share: the plan, the lobes and the search."""
