// Microsoft.Extensions.AI with a tool loop, in an app without a host.
using System.ClientModel;
using Microsoft.Extensions.AI;
using OpenAI.Chat;
using Samples;
using Stakeout;
using Stakeout.Testing;

using var model = ModelService.Start(talk =>
    talk.ToolResults is [var oslo, var rome]
        ? $"Oslo has {oslo} degrees and Rome {rome}."
        : ScriptedReply.FromToolCall("temperature", new { city = "Oslo" }).AndToolCall("temperature", new { city = "Rome" })
);
await using var monitor = StakeoutMonitor.Create(stakeout => stakeout.AddSqlite());

using var chat = new ChatClient(model.Model, new ApiKeyCredential(model.ApiKey), new() { Endpoint = model.Endpoint })
    .AsIChatClient()
    .AsBuilder()
    .UseFunctionInvocation()
    .UseStakeout(monitor)
    .Build();
var temperature = AIFunctionFactory.Create(
    (string city) => city == "Oslo" ? 4 : 19,
    "temperature",
    "A city's temperature in Celsius."
);

var threadId = $"thread_{Guid.NewGuid().ToString("N")[..8]}";
using (monitor.BeginThread(threadId))
{
    Console.WriteLine(await chat.GetResponseAsync("How warm are Oslo and Rome?", new() { Tools = [temperature] }));
}

await ThreadPrinter.PrintAsync(monitor, threadId);
