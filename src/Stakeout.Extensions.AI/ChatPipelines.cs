using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>
/// Puts Stakeout at both ends of a chat pipeline, wherever it was asked for: a tool loop's run must enclose the loop, and
/// model calls must be seen beneath it. The library has no public way to do either, so two private members are used. Tests pin them.
/// </summary>
internal static class ChatPipelines
{
    private static readonly ConditionalWeakTable<IChatClient, HashSet<Recorder>> Hooked = [];

    public static ChatClientBuilder Use(ChatClientBuilder builder, Func<IServiceProvider, StakeoutMonitor> monitorOf)
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder.Use((inner, services) => monitorOf(services).Recorder is { } recorder ? Wrap(inner, recorder) : inner);
        try
        {
            Factories(builder)!
                .Insert(0, (inner, services) =>
                    monitorOf(services).Recorder is { } recorder && HasLoop(inner) ? Wrap(inner, recorder) : inner
                );
        }
        catch (MissingMemberException e)
        {
            builder.Use(
                (inner, services) =>
                {
                    monitorOf(services)
                        .Recorder?.Faults.Report(
                            "look at the middleware before UseStakeout in this version of Microsoft.Extensions.AI. Put UseStakeout first",
                            e
                        );
                    return inner;
                }
            );
        }

        return builder;
    }

    /// <summary>Makes a finished pipeline record its tools and model calls. Returns false if the model calls cannot be reached.</summary>
    public static bool Hook(IChatClient pipeline, Recorder recorder)
    {
        recorder.Loops.IsOn = true;
        if (pipeline.GetService<FunctionInvokingChatClient>() is { } loop && IsFirstHook(loop, recorder))
        {
            var invoke = loop.FunctionInvoker ?? ((context, token) => context.Function.InvokeAsync(context.Arguments, token));
            loop.FunctionInvoker = (context, token) => InvokeToolAsync(recorder, invoke, context, token);
        }

        try
        {
            lock (Hooked)
            {
                List<DelegatingChatClient> chain = [];
                for (
                    var client = pipeline as DelegatingChatClient;
                    client is not null;
                    client = Inner(client) as DelegatingChatClient
                )
                {
                    chain.Add(client);
                }

                // Not simply the lowest: other middleware may keep a reference of its own to the client beneath it.
                var last = chain.FindLast(c =>
                    c is FunctionInvokingChatClient or CachingChatClient || (c as RecordingChatClient)?.Recorder == recorder
                ) ?? chain.LastOrDefault();
                if (last is not null && (last as RecordingChatClient)?.Recorder != recorder)
                {
                    Inner(last) = new RecordingChatClient(Inner(last), recorder);
                }

                return last is not null;
            }
        }
        catch (MissingMemberException e)
        {
            recorder.Faults.Report(
                "reach beneath a tool loop in this version of Microsoft.Extensions.AI. Put UseStakeout last",
                e
            );
            return false;
        }
    }

    private static bool HasLoop(IChatClient client) => client.GetService<FunctionInvokingChatClient>() is not null;

    // Above a loop several calls look like one, and above a cache a hit looks like a call.
    private static IChatClient Wrap(IChatClient inner, Recorder recorder)
    {
        recorder.Loops.IsOn = true;
        var hasLoop = HasLoop(inner);
        var recording =
            (hasLoop || inner.GetService<CachingChatClient>() is not null) && Hook(inner, recorder)
                ? inner
                : new RecordingChatClient(inner, recorder);
        return hasLoop ? new ToolLoopChatClient(recording, recorder) : recording;
    }

    private static bool IsFirstHook(IChatClient client, Recorder recorder)
    {
        lock (Hooked)
        {
            return Hooked.GetOrCreateValue(client).Add(recorder);
        }
    }

    private static async ValueTask<object?> InvokeToolAsync(
        Recorder recorder,
        Func<FunctionInvocationContext, CancellationToken, ValueTask<object?>> invoke,
        FunctionInvocationContext context,
        CancellationToken cancellationToken
    )
    {
        var start = new StepStart(StepKind.Tool, context.Function.Name)
        {
            Inputs = context.CallContent.Arguments,
            ToolCallId = context.CallContent.CallId,
        };
        var tool = ToolCallScope.Start(recorder, start, context.Function.Name);
        return await Scoped
            .InsideAsync(tool, RunAsync, result => result is TextContent text ? text.Text : result)
            .ConfigureAwait(false);

        Task<object?> RunAsync() =>
            StepInterceptor.Current?.Intercept(tool, null) is { } given
                ? Task.FromResult(given.Deliver())
                : invoke(context, cancellationToken).AsTask();
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_clientFactories")]
    private static extern ref List<Func<IChatClient, IServiceProvider, IChatClient>>? Factories(ChatClientBuilder builder);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "<InnerClient>k__BackingField")]
    private static extern ref IChatClient Inner(DelegatingChatClient client);
}
