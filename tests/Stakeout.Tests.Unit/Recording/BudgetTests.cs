namespace Stakeout.Tests.Recording;

/// <summary>Each run makes three calls, of which the second passes the limit.</summary>
public sealed class BudgetTests : IAsyncDisposable
{
    private readonly List<BudgetExceededContext> _raised = [];
    private readonly List<bool> _wasCancelledAfterCall = [];
    private readonly Rig _rig;

    public BudgetTests() => _rig = new Rig(options => options.OnBudgetExceeded = _raised.Add);

    public static TheoryData<BudgetLimit> Limits { get; } = [.. Enum.GetValues<BudgetLimit>()];

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [MemberData(nameof(Limits))]
    public async Task Passing_a_budget_marks_the_run_without_failing_it(BudgetLimit limit)
    {
        var run = await RecordAsync(limit);

        Assert.Equal(limit, run.ExceededBudget);
        Assert.Equal(RecordStatus.Completed, run.Status);
    }

    [Theory]
    [MemberData(nameof(Limits))]
    public async Task Passing_a_budget_calls_back_once(BudgetLimit limit)
    {
        var run = await RecordAsync(limit);

        var raised = Assert.Single(_raised);
        Assert.Equal(run.RunId, raised.RunId);
        Assert.Equal(limit, raised.Limit);
        Assert.Equal(2, raised.Totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Limits))]
    public async Task Passing_a_budget_cancels_its_token(BudgetLimit limit)
    {
        await RecordAsync(limit);

        Assert.Equal([false, true, true], _wasCancelledAfterCall);
    }

    private async Task<RunRecord> RecordAsync(BudgetLimit limit)
    {
        RunBudget oneCall = limit switch
        {
            BudgetLimit.Cost => new() { MaxCostUsd = 0.000075m },
            BudgetLimit.Tokens => new() { MaxTokens = 15 },
            _ => new() { MaxModelCalls = 1 },
        };

        using (var run = _rig.Monitor.StartRun(new RunOptions("run") { Budget = oneCall }))
        {
            var token = run.BudgetExceeded;
            for (var i = 0; i < 3; i++)
            {
                await _rig.CallAsync();
                _wasCancelledAfterCall.Add(token.IsCancellationRequested);
            }
        }

        return (await _rig.RunAsync()).Run;
    }
}
