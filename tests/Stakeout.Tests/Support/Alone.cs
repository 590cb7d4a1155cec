namespace Stakeout.Tests.Support;

/// <summary>For tests that depend on there being no other monitor or listener in the process.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
