// An Agent Framework workflow in which a writer, who consults a researcher as a tool, hands a draft to an editor.
using System.ClientModel;
using Microsoft.Agents.AI;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Extensions.AI;
using OpenAI.Chat;
using Samples;
using Stakeout;
using Stakeout.Testing;
using ChatMessage = Microsoft.Extensions.AI.ChatMessage;

using var model = ModelService.Start(talk =>
    (talk.Instructions.Split(' ')[0], talk.ToolResults) switch
    {
        ("Write", []) => ScriptedReply.FromToolCall("researcher", new { query = "a fact about desk lamps" }),
        ("Write", _) => "A lamp that uses only six watts, and is also very bright.",
        ("Answer", _) => "An LED lamp uses about six watts.",
        _ => "Six watts. Brilliant.",
    }
);
await using var monitor = StakeoutMonitor.Create(stakeout => stakeout.AddSqlite());
var openAI = new ChatClient(model.Model, new ApiKeyCredential(model.ApiKey), new() { Endpoint = model.Endpoint });
using var chat = openAI.AsIChatClient();

var researcher = chat.AsAIAgent("Answer with one fact.", "researcher").UseStakeout(monitor);
var writer = chat.AsAIAgent(
        "Write a slogan, from a fact that the researcher gives you.",
        "writer",
        tools: [researcher.AsAIFunction()]
    )
    .UseStakeout(monitor);
var editor = chat.AsAIAgent("Shorten the slogan.", "editor").UseStakeout(monitor);
var workflow = AgentWorkflowBuilder.BuildSequential("slogan", writer, editor).UseStakeout(monitor);

List<ChatMessage> request = [new(ChatRole.User, "A slogan for a desk lamp.")];
string threadId;
await using (var run = await InProcessExecution.RunAsync(workflow, request))
{
    threadId = run.SessionId;
    var output = run.OutgoingEvents.OfType<WorkflowOutputEvent>().Last();
    Console.WriteLine(output.As<List<ChatMessage>>()?[^1].Text);
}

await ThreadPrinter.PrintAsync(monitor, threadId);
