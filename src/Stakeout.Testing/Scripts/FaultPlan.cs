using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.CompilerServices;
using Stakeout.Http;
using Stakeout.Playback.Wire;
using Stakeout.Recording;
using Stakeout.Testing.Scripts;

namespace Stakeout.Testing;

/// <summary>
/// Makes chosen calls of the flow fail, and replaces tools' results, over a script, a cassette or a real model. Calls count from 1,
/// retries included. A fault that never struck fails the test, since it has shown nothing.
/// </summary>
public sealed class FaultPlan : TestScope
{
    private readonly ConcurrentDictionary<int, Func<Func<InterceptResult>, InterceptResult>> _modelFaults = [];
    private readonly ConcurrentDictionary<(string Name, int? Call), StepOverride> _tools = [];
    private readonly ConcurrentDictionary<string, int> _toolCalls = [];
    private int _modelCalls;

    private FaultPlan() { }

    /// <summary>Starts a plan without faults.</summary>
    public static FaultPlan Use() => Enter(new FaultPlan());

    /// <summary>Answers a model call with 429 and <c>Retry-After</c>.</summary>
    public FaultPlan RateLimit(int call, TimeSpan retryAfter) =>
        At(call, _ =>
            Refusal(
                429,
                "rate_limit_error",
                KeyValuePair.Create("retry-after", Math.Ceiling(retryAfter.TotalSeconds).ToString(CultureInfo.InvariantCulture))
            )
        );

    /// <summary>Answers a model call with 500.</summary>
    public FaultPlan ServerError(int call) => At(call, _ => Refusal(500, "api_error"));

    /// <summary>Ends a model call at once with what <see cref="HttpClient"/> throws when its time-out passes.</summary>
    public FaultPlan Timeout(int call) =>
        At(call, _ => throw new TaskCanceledException("The request timed out, as the test planned.", new TimeoutException()));

    /// <summary>Breaks a model call's connection after so many of its stream's events, and at the latest before the last.</summary>
    public FaultPlan CutStream(int call, int afterChunks) => At(call, next =>
        {
            var treatment = next();
            return treatment with { OnAnswered = treatment.OnAnswered + ((response, _) => Cut(response, afterChunks)) };
        });

    /// <summary>Makes one call of a tool throw in place of running.</summary>
    public FaultPlan ToolThrows(string name, int call, Exception exception) =>
        With(name, call, new(null, exception ?? throw new ArgumentNullException(nameof(exception))));

    /// <summary>Makes every call of a tool give this result in place of running.</summary>
    public FaultPlan ToolReturns(string name, object? result) => With(name, null, new(result));

    internal override InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next) =>
        _modelFaults.TryGetValue(Interlocked.Increment(ref _modelCalls), out var fault)
            ? fault(() => next(request))
            : next(request);

    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        var given =
            step.Kind != StepKind.Tool
                ? null
                : _tools.GetValueOrDefault((step.Name, _toolCalls.AddOrUpdate(step.Name, 1, (_, calls) => calls + 1)))
                    ?? _tools.GetValueOrDefault((step.Name, null));
        return given is null ? null : Results.As(given, step, resultType, Fail);
    }

    private protected override void Close(bool hasFailed)
    {
        foreach (var call in _modelFaults.Keys.Where(call => call > _modelCalls).Order())
        {
            Fail($"A fault was planned for model call {call}, but there were only {_modelCalls}.");
        }

        foreach (var (name, call) in _tools.Keys.Where(tool => (tool.Call ?? 1) > _toolCalls.GetValueOrDefault(tool.Name)))
        {
            Fail(
                $"Call {call ?? 1} of the tool {name} was planned for, but never came. A monitor must record the tool; it saw: {string.Join(", ", _toolCalls.Select(tool => $"{tool.Key} ×{tool.Value}").DefaultIfEmpty("none"))}."
            );
        }
    }

    private static InterceptResult Refusal(int status, string type, params KeyValuePair<string, string>[] headers) =>
        new(
            WireResponse.Text(
                status,
                "application/json",
                $$$"""{"type":"error","error":{"type":"{{{type}}}","message":"A fault that the test planned."}}""",
                headers
            )
        );

    private static void Cut(HttpResponseMessage? response, int afterChunks)
    {
        if (response is null)
        {
            return;
        }

        var whole = response.Content;
        response.Content = new StreamContent(new ChunkStream(PlayAsync))
        {
            Headers = { ContentType = whole.Headers.ContentType },
        };

        async IAsyncEnumerable<ReadOnlyMemory<byte>> PlayAsync([EnumeratorCancellation] CancellationToken cancellationToken)
        {
            foreach (
                var chunk in Bodies
                    .Chunks(
                        Bodies.Decode(
                            await whole.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false),
                            ResponseHead.ContentEncoding(whole)
                        )
                    )
                    .SkipLast(1)
                    .Take(afterChunks)
            )
            {
                yield return chunk;
            }

            throw new HttpIOException(HttpRequestError.ResponseEnded, "The response ended prematurely, as the test planned.");
        }
    }

    private FaultPlan At(int call, Func<Func<InterceptResult>, InterceptResult> fault)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(call, 1);
        _modelFaults[call] = fault;
        return this;
    }

    private FaultPlan With(string name, int? call, StepOverride given)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfLessThan(call ?? 1, 1, nameof(call));
        _tools[(name, call)] = given;
        return this;
    }
}
