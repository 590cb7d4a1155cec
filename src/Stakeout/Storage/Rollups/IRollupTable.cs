namespace Stakeout.Storage.Rollups;

/// <summary>A store's rollups, and the numbers of the runs and steps that they are made from.</summary>
internal interface IRollupTable
{
    /// <summary>The most that the sections of one rollup may take together.</summary>
    int MaxBytes { get; }

    /// <summary>The finished rollups of a length that lie wholly in one of the ranges.</summary>
    Task<List<Rollup>> ReadAsync(PeriodLength length, TimeRange[] ranges, Section[] sections);

    /// <summary>
    /// Replaces these rollups by empty ones that bear the claim. When it returns, each write has either been committed, or will
    /// delete the claims that it touches.
    /// </summary>
    Task ClaimAsync(Rollup[] rollups, long claim);

    /// <summary>Fills in each of the rollups whose claim is still there.</summary>
    Task PublishAsync(List<Rollup> rollups, long claim);

    /// <summary>A page of the chosen runs, in the filter's order.</summary>
    Task<List<RunFacts>> ReadRunsAsync(RunFilter filter);

    Task<List<StepFacts>> ReadStepsAsync(string[] runIds, StepKind[] kinds);
}
