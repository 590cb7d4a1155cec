using System.ClientModel;
using Microsoft.Agents.AI;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Extensions.AI;

namespace Stakeout.Tests.AgentFramework;

public sealed class HandOffTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_hand_off_puts_both_agents_in_one_run()
    {
        await using var server = await ModelServer.StartAsync(Script);
        var triage = Agent(server, "triage");
        var billing = Agent(server, "billing");
        var workflow = AgentWorkflowBuilder.CreateHandoffBuilderWith(triage).WithHandoff(triage, billing, "money").Build();
        List<ChatMessage> question = [new(ChatRole.User, "refund")];

        var run = await InProcessExecution.RunAsync(workflow.UseStakeout(_rig.Monitor), question);
        await run.DisposeAsync();

        var tree = await _rig.RunAsync();
        Assert.Matches(@"node:triage\(node:triage\(llm\)\).*node:billing\(node:billing\(llm\)\)", tree.Shape());
        Assert.Equal(3, tree.Run.Totals.InputTokens);
    }

    private static Reply Script(Conversation talk)
    {
        if (talk.Instructions.Contains("triage", StringComparison.Ordinal))
        {
            return new(null, ("handoff", new { })) { Tokens = (Input: 1, Cached: 0, Output: 1) };
        }

        return new("done") { Tokens = (Input: 2, Cached: 0, Output: 1) };
    }

    private AIAgent Agent(LoopbackServer server, string name)
    {
        var client = new OpenAI.Chat.ChatClient("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = server.Address });
        return client.AsIChatClient().AsAIAgent($"You do {name}.", name).AsBuilder().UseStakeout(_rig.Monitor).Build();
    }
}
