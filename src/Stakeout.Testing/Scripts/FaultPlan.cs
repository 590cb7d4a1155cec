using System.Collections.Concurrent;
using System.Globalization;
using Stakeout.Playback.Wire;
using Stakeout.Recording;
using Stakeout.Testing.Scripts;

namespace Stakeout.Testing;

/// <summary>
/// Makes chosen calls of the flow fail, and replaces tools' results, over a script, a cassette or a real model. Calls count
/// from 1, retries included. A fault that never struck fails the test, since it has shown nothing.
/// </summary>
public sealed class FaultPlan : TestScope
{
    private readonly ConcurrentDictionary<int, ModelFault> _modelFaults = [];

    // One without the number of a call is for every call of its tool.
    private readonly ConcurrentDictionary<(string Name, int? Call), StepOverride> _toolOutcomes = [];
    private readonly ConcurrentDictionary<string, int> _toolCalls = [];
    private int _modelCalls;

    private FaultPlan() { }

    /// <summary>Decides what becomes of a model call. <paramref name="proceed"/> gives what would without the fault.</summary>
    private delegate InterceptResult ModelFault(Func<InterceptResult> proceed);

    /// <summary>Starts a plan without faults.</summary>
    public static FaultPlan Use() => Enter(new FaultPlan());

    /// <summary>Answers a model call with 429 and <c>Retry-After</c>.</summary>
    public FaultPlan RateLimit(int call, TimeSpan retryAfter)
    {
        var seconds = Math.Ceiling(retryAfter.TotalSeconds).ToString(CultureInfo.InvariantCulture);
        return PlanModelFault(call, _ => Refusal(429, "rate_limit_error", KeyValuePair.Create("retry-after", seconds)));
    }

    /// <summary>Answers a model call with 500.</summary>
    public FaultPlan ServerError(int call) => PlanModelFault(call, _ => Refusal(500, "api_error"));

    /// <summary>Ends a model call at once with what <see cref="HttpClient"/> throws when its time-out passes.</summary>
    public FaultPlan Timeout(int call) =>
        PlanModelFault(call, _ =>
            throw new TaskCanceledException("The request timed out, as the test planned.", new TimeoutException())
        );

    /// <summary>
    /// Breaks a model call's connection after so many of its stream's events, and at the latest before the last.
    /// </summary>
    public FaultPlan CutStream(int call, int afterChunks)
    {
        return PlanModelFault(call, CutWhenAnswered);

        InterceptResult CutWhenAnswered(Func<InterceptResult> proceed)
        {
            var result = proceed();
            return result with { OnAnswered = result.OnAnswered + ((response, _) => BrokenStream.Cut(response, afterChunks)) };
        }
    }

    /// <summary>Makes one call of a tool throw in place of running.</summary>
    public FaultPlan ToolThrows(string name, int call, Exception exception)
    {
        ArgumentNullException.ThrowIfNull(exception);
        return PlanToolOutcome(name, call, new StepOverride(Result: null, Error: exception));
    }

    /// <summary>Makes every call of a tool give this result in place of running.</summary>
    public FaultPlan ToolReturns(string name, object? result) => PlanToolOutcome(name, call: null, new StepOverride(result));

    internal override InterceptResult Intercept(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        var call = Interlocked.Increment(ref _modelCalls);
        if (_modelFaults.TryGetValue(call, out var fault))
        {
            return fault(() => next(request));
        }

        return next(request);
    }

    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        if (step.Kind != StepKind.Tool)
        {
            return null;
        }

        var call = _toolCalls.AddOrUpdate(step.Name, 1, (_, calls) => calls + 1);
        var planned = _toolOutcomes.GetValueOrDefault((step.Name, call)) ?? _toolOutcomes.GetValueOrDefault((step.Name, null));
        return planned is null ? null : GivenResults.Convert(planned, step, resultType, Fail);
    }

    private protected override void Close(bool hasFailed)
    {
        foreach (var call in _modelFaults.Keys.Where(call => call > _modelCalls).Order())
        {
            Report($"A fault was planned for model call {call}, but there were only {_modelCalls}.");
        }

        var seen = string.Join(", ", _toolCalls.Select(tool => $"{tool.Key} ×{tool.Value}").DefaultIfEmpty("none"));
        foreach (var (name, plannedCall) in _toolOutcomes.Keys)
        {
            var call = plannedCall ?? 1;
            if (call > _toolCalls.GetValueOrDefault(name))
            {
                Report(
                    $"Call {call} of the tool {name} was planned for, but never came. "
                        + $"A monitor must record the tool; it saw: {seen}."
                );
            }
        }
    }

    private static InterceptResult Refusal(int status, string type, params KeyValuePair<string, string>[] headers)
    {
        var body = $$$"""{"type":"error","error":{"type":"{{{type}}}","message":"A fault that the test planned."}}""";
        return new InterceptResult(WireResponse.Text(status, "application/json", body, headers));
    }

    private FaultPlan PlanModelFault(int call, ModelFault fault)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(call, 1);
        _modelFaults[call] = fault;
        return this;
    }

    private FaultPlan PlanToolOutcome(string name, int? call, StepOverride outcome)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfLessThan(call ?? 1, 1, nameof(call));
        _toolOutcomes[(name, call)] = outcome;
        return this;
    }
}
