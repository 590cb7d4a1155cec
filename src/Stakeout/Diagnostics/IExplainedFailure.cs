namespace Stakeout.Diagnostics;

/// <summary>Marks an exception whose message names the cause and the fix, so that its type and stack would add nothing.</summary>
internal interface IExplainedFailure;
