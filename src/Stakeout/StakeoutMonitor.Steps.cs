using System.Text;
using Stakeout.Json;
using Stakeout.Recording;

namespace Stakeout;

public sealed partial class StakeoutMonitor
{
    /// <summary>Records <paramref name="body"/> as a node. An exception is recorded and rethrown unchanged.</summary>
    public Task NodeAsync(string name, Func<Task> body) => Step(new(StepKind.Node, name), body);

    /// <summary>
    /// Records <paramref name="body"/> as a node, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> NodeAsync<T>(string name, Func<Task<T>> body) => Step(new(StepKind.Node, name), body);

    /// <summary>Records <paramref name="body"/> as a node. An exception is recorded and rethrown unchanged.</summary>
    public Task NodeAsync(
        StepOptions options,
        Func<StepScope, CancellationToken, Task> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Node, options), body, cancellationToken);

    /// <summary>
    /// Records <paramref name="body"/> as a node, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> NodeAsync<T>(
        StepOptions options,
        Func<StepScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Node, options), body, cancellationToken);

    /// <summary>Starts a node that ends when the scope is disposed.</summary>
    public StepScope StartNode(string name) => Start(new(StepKind.Node, name));

    /// <summary>Starts a node that ends when the scope is disposed.</summary>
    public StepScope StartNode(StepOptions options) => Start(As(StepKind.Node, options));

    /// <summary>Records <paramref name="body"/> as a tool call. An exception is recorded and rethrown unchanged.</summary>
    public Task ToolAsync(string name, object? arguments, Func<Task> body) =>
        Step(new(StepKind.Tool, name) { Inputs = arguments }, body);

    /// <summary>
    /// Records <paramref name="body"/> as a tool call, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> ToolAsync<T>(string name, object? arguments, Func<Task<T>> body) =>
        Step(new(StepKind.Tool, name) { Inputs = arguments }, body);

    /// <summary>Records <paramref name="body"/> as a tool call. An exception is recorded and rethrown unchanged.</summary>
    public Task ToolAsync(
        StepOptions options,
        Func<StepScope, CancellationToken, Task> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Tool, options), body, cancellationToken);

    /// <summary>
    /// Records <paramref name="body"/> as a tool call, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> ToolAsync<T>(
        StepOptions options,
        Func<StepScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Tool, options), body, cancellationToken);

    /// <summary>Starts a tool call that ends when the scope is disposed.</summary>
    public StepScope StartTool(string name, object? arguments) => Start(new(StepKind.Tool, name) { Inputs = arguments });

    /// <summary>Starts a tool call that ends when the scope is disposed.</summary>
    public StepScope StartTool(StepOptions options) => Start(As(StepKind.Tool, options));

    /// <summary>Records <paramref name="body"/> as a retrieval. An exception is recorded and rethrown unchanged.</summary>
    public Task RetrievalAsync(string name, string? query, Func<Task> body) =>
        Step(new(StepKind.Retriever, name) { Inputs = query }, body);

    /// <summary>
    /// Records <paramref name="body"/> as a retrieval, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> RetrievalAsync<T>(string name, string? query, Func<Task<T>> body) =>
        Step(new(StepKind.Retriever, name) { Inputs = query }, body);

    /// <summary>Records <paramref name="body"/> as a retrieval. An exception is recorded and rethrown unchanged.</summary>
    public Task RetrievalAsync(
        StepOptions options,
        Func<StepScope, CancellationToken, Task> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Retriever, options), body, cancellationToken);

    /// <summary>
    /// Records <paramref name="body"/> as a retrieval, with its result. An exception is recorded and rethrown unchanged.
    /// </summary>
    public Task<T> RetrievalAsync<T>(
        StepOptions options,
        Func<StepScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    ) => Step(As(StepKind.Retriever, options), body, cancellationToken);

    /// <summary>Starts a retrieval that ends when the scope is disposed.</summary>
    public StepScope StartRetrieval(string name, string? query) => Start(new(StepKind.Retriever, name) { Inputs = query });

    /// <summary>Starts a retrieval that ends when the scope is disposed.</summary>
    public StepScope StartRetrieval(StepOptions options) => Start(As(StepKind.Retriever, options));

    /// <summary>Records each enumeration of the stream as a node. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> NodeStreamAsync<T>(string name, Func<IAsyncEnumerable<T>> body)
    {
        CheckArguments(name, body);
        if (Recorder is null)
        {
            return body();
        }

        return Scoped.Stream(new DeferredStart(Recorder, new StepStart(StepKind.Node, name)), body);
    }

    /// <summary>Records each enumeration of the stream as a node. One that is not read to its end is cancelled.</summary>
    public IAsyncEnumerable<T> NodeStreamAsync<T>(
        StepOptions options,
        Func<StepScope, CancellationToken, IAsyncEnumerable<T>> body,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(body);
        if (Recorder is null)
        {
            return body(StepScope.Disabled, cancellationToken);
        }

        var start = new DeferredStart(Recorder, options.As(StepKind.Node));
        return Scoped.Stream(start, static step => new StepScope(step), body, cancellationToken);
    }

    /// <summary>Records a choice that the agent made.</summary>
    public void RecordDecision(string name, string choice, string? reason) => RecordDecision(name, choice, reason, null);

    /// <summary>Records a choice that the agent made, and what else it could have chosen.</summary>
    public void RecordDecision(string name, string choice, string? reason, IEnumerable<string>? alternatives)
    {
        using var decision = Start(new(StepKind.Decision, name));
        if (decision.Live is not { CapturesContent: true } step)
        {
            return;
        }

        try
        {
            step.SetOutputPayload(DecisionPayload(choice, reason, alternatives ?? []));
        }
        catch (Exception e)
        {
            // The alternatives may be a lazy query of the app's.
            step.Recorder.Faults.Report(RecordingLog.AlternativesNotRead, e);
        }
    }

    private static Payload DecisionPayload(string choice, string? reason, IEnumerable<string> alternatives)
    {
        var decision = (Choice: choice, Reason: reason, Alternatives: alternatives);
        var text = JsonText.Write(decision, static (json, decision) =>
        {
            json.WriteStartObject();
            json.WriteString("choice", decision.Choice);
            json.WriteString("reason", decision.Reason);
            json.WriteRaw("alternatives", JsonText.Array(decision.Alternatives));
            json.WriteEndObject();
        });
        return Payload.FromJson(Encoding.UTF8.GetBytes(text));
    }

    private static StepStart As(StepKind kind, StepOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return options.As(kind);
    }

    private static void CheckArguments(string name, Delegate body)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(body);
    }

    private StepScope Start(in StepStart start)
    {
        ArgumentNullException.ThrowIfNull(start.Name, "name");
        if (Recorder is null)
        {
            return StepScope.Disabled;
        }

        return new StepScope(Recorder.StartStep(start));
    }

    private Task Step(in StepStart start, Func<Task> body)
    {
        CheckArguments(start.Name, body);
        if (Recorder is null)
        {
            return body();
        }

        return Scoped.RunAsync(new DeferredStart(Recorder, start), body, RunBody);

        static Task RunBody(LiveOperation step, Func<Task> body) => StepOverride.For((LiveStep)step) ?? body();
    }

    private Task Step(in StepStart start, Func<StepScope, CancellationToken, Task> body, CancellationToken cancellationToken)
    {
        CheckArguments(start.Name, body);
        if (Recorder is null)
        {
            return body(StepScope.Disabled, cancellationToken);
        }

        var call = (Body: body, Token: cancellationToken);
        return Scoped.RunAsync(new DeferredStart(Recorder, start), call, static (step, call) =>
            StepOverride.For((LiveStep)step) ?? call.Body(new StepScope(step), call.Token)
        );
    }

    private Task<T> Step<T>(in StepStart start, Func<Task<T>> body)
    {
        CheckArguments(start.Name, body);
        if (Recorder is null)
        {
            return body();
        }

        return Scoped.RunAsync(new DeferredStart(Recorder, start), body, RunBody);

        static Task<T> RunBody(LiveOperation step, Func<Task<T>> body) => StepOverride.For<T>((LiveStep)step) ?? body();
    }

    private Task<T> Step<T>(
        in StepStart start,
        Func<StepScope, CancellationToken, Task<T>> body,
        CancellationToken cancellationToken
    )
    {
        CheckArguments(start.Name, body);
        if (Recorder is null)
        {
            return body(StepScope.Disabled, cancellationToken);
        }

        var call = (Body: body, Token: cancellationToken);
        return Scoped.RunAsync(new DeferredStart(Recorder, start), call, static (step, call) =>
            StepOverride.For<T>((LiveStep)step) ?? call.Body(new StepScope(step), call.Token)
        );
    }
}
