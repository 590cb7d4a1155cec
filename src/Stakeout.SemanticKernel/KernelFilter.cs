using Microsoft.SemanticKernel;
using Stakeout.Diagnostics;
using Stakeout.Recording;
using Stakeout.Telemetry;

namespace Stakeout.SemanticKernel;

/// <summary>Turns a kernel's function calls into runs and steps.</summary>
internal sealed class KernelFilter : IFunctionInvocationFilter, IAutoFunctionInvocationFilter, IPromptRenderFilter
{
    public KernelFilter(StakeoutMonitor monitor)
    {
        Monitor = monitor;
        monitor.Recorder?.Loops.IsOn = true;
    }

    public StakeoutMonitor Monitor { get; }

    public Task OnFunctionInvocationAsync(FunctionInvocationContext context, Func<FunctionInvocationContext, Task> next) =>
        Monitor.Recorder is not { } recorder || ToolCallScope.TryClaim(recorder, context.Function.Name) ? next(context)
        : context.IsStreaming ? InvokeStreamingAsync(recorder, context, next)
        : InvokeAsync(recorder, context, next);

    public Task OnAutoFunctionInvocationAsync(
        AutoFunctionInvocationContext context,
        Func<AutoFunctionInvocationContext, Task> next
    ) => Monitor.Recorder is { } recorder ? InvokeToolAsync(recorder, context, next) : next(context);

    public async Task OnPromptRenderAsync(PromptRenderContext context, Func<PromptRenderContext, Task> next)
    {
        var recording = Monitor.Recorder?.Current;
        recording?.PromptVersion = PromptVersions.Of(context.Function, recording.Recorder.Faults) ?? recording.PromptVersion;
        await next(context).ConfigureAwait(false);
        ReportedCalls.Current?.ReachesModel = context.Result is null;
        if (recording is { CapturesContent: true } and not LiveStep { Kind: StepKind.Tool })
        {
            var inputs = Values(context.Arguments) ?? [];
            inputs["rendered_prompt"] = context.RenderedPrompt;
            recording.SetInputs(inputs);
        }
    }

    private static LiveOperation Start(Recorder recorder, FunctionInvocationContext context) =>
        recorder.StartRunOrStep(Describe(StepKind.Node, context.Function, context.Arguments), threadId: null);

    private static StepStart Describe(StepKind kind, KernelFunction function, KernelArguments? arguments) =>
        new(kind, StepNames.Stable(function.Name))
        {
            Inputs = Values(arguments),
            Attributes = function.PluginName is { } plugin ? [new(Attr.Plugin, plugin)] : null,
        };

    private static Dictionary<string, object?>? Values(KernelArguments? arguments) =>
        arguments is { Count: > 0 } ? arguments.ToDictionary(a => a.Key, a => Plain(a.Value)) : null;

    // The kernel's content types would serialise the provider's whole response with them.
    private static object? Plain(object? value) =>
        value switch
        {
            ChatMessageContent message => message.Content,
            TextContent text => text.Text,
            Microsoft.Extensions.AI.ChatResponse response => response.Text,
            IList<ChatMessageContent> messages => messages
                .Select(m => new Dictionary<string, string?> { ["role"] = m.Role.Label, ["content"] = m.Content })
                .ToList(),
            FunctionResult result => Plain(result.GetValue<object>()),
            Kernel => nameof(Kernel),
            _ => value,
        };

    private static async Task InvokeAsync(
        Recorder recorder,
        FunctionInvocationContext context,
        Func<FunctionInvocationContext, Task> next
    )
    {
        var recording = Start(recorder, context);
        var calls = ReportedCalls.Enter(recording, context.Function);
        await Scoped
            .InsideAsync(recording, async () =>
            {
                await next(context).ConfigureAwait(false);
                calls?.OnResult(context.Result);
                recording.SetOutputs(Plain(context.Result));
            })
            .ConfigureAwait(false);
    }

    // The filter returns before a streaming function has done anything, so the step wraps the stream instead.
    private static async Task InvokeStreamingAsync(
        Recorder recorder,
        FunctionInvocationContext context,
        Func<FunctionInvocationContext, Task> next
    )
    {
        try
        {
            await next(context).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            var refused = Start(recorder, context);
            refused.Failure = Failure.From(e);
            refused.End();
            throw;
        }

        recorder.Faults.Guard("record a streaming function", () =>
        {
            if (
                KernelStreams.Wrap(context.Result.GetValue<object>(), () => Start(recorder, context), context.Function) is
                { } stream
            )
            {
                context.Result = new FunctionResult(context.Result, stream);
            }
        });
    }

    private static async Task InvokeToolAsync(
        Recorder recorder,
        AutoFunctionInvocationContext context,
        Func<AutoFunctionInvocationContext, Task> next
    )
    {
        var calls = ReportedCalls.Current;
        calls?.OnToolCall(context);
        var tool = ToolCallScope.Start(
            recorder,
            Describe(StepKind.Tool, context.Function, context.Arguments) with
            {
                ToolCallId = context.ToolCallId is "" ? null : context.ToolCallId,
            },
            context.Function.Name
        );
        try
        {
            await Scoped
                .InsideAsync(tool, async () =>
                {
                    if (StepInterceptor.Current?.Intercept(tool, null) is { } given)
                    {
                        context.Result = new FunctionResult(context.Function, given.Deliver());
                    }
                    else
                    {
                        await next(context).ConfigureAwait(false);
                    }

                    tool.SetOutputs(Plain(context.Result));
                })
                .ConfigureAwait(false);
        }
        finally
        {
            calls?.OnToolResult(context.Terminate);
        }
    }
}
